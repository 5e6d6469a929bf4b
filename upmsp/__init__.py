"""Just-in-time scheduling on unrelated parallel machines: makespan against weighted earliness-tardiness.

The names in `__all__` are the public API. Each is imported on first use, which keeps the commands quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from upmsp.version import __version__

if TYPE_CHECKING:
    from upmsp.errors import InfeasibleError, InputError, InputWarning
    from upmsp.formats.export.write import write_front, write_plan, write_schedule
    from upmsp.formats.json.instance import write_instance
    from upmsp.formats.json.result import read_result, write_result
    from upmsp.formats.previous import read_previous
    from upmsp.formats.read import read
    from upmsp.pareto.bound import Bound
    from upmsp.pareto.front import Front
    from upmsp.pareto.result import Result
    from upmsp.problem.check import check_schedule
    from upmsp.problem.families import FamilySetups
    from upmsp.problem.generator import generate
    from upmsp.problem.instance import Instance
    from upmsp.problem.job import Job
    from upmsp.problem.schedule import Schedule
    from upmsp.problem.time.calendar import Calendar
    from upmsp.problem.time.hours import Hours
    from upmsp.report.run_page import write_report
    from upmsp.solvers.certify import bound
    from upmsp.solvers.results import evaluate
    from upmsp.solvers.solve import solve

_HOMES = {
    "Bound": "pareto.bound",
    "Calendar": "problem.time.calendar",
    "FamilySetups": "problem.families",
    "Front": "pareto.front",
    "Hours": "problem.time.hours",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "problem.instance",
    "Job": "problem.job",
    "Result": "pareto.result",
    "Schedule": "problem.schedule",
    "bound": "solvers.certify",
    "check_schedule": "problem.check",
    "evaluate": "solvers.results",
    "generate": "problem.generator",
    "read": "formats.read",
    "read_previous": "formats.previous",
    "read_result": "formats.json.result",
    "solve": "solvers.solve",
    "write_front": "formats.export.write",
    "write_instance": "formats.json.instance",
    "write_plan": "formats.export.write",
    "write_report": "report.run_page",
    "write_result": "formats.json.result",
    "write_schedule": "formats.export.write",
}

__all__ = [
    "Bound",
    "Calendar",
    "FamilySetups",
    "Front",
    "Hours",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Instance",
    "Job",
    "Result",
    "Schedule",
    "__version__",
    "bound",
    "check_schedule",
    "evaluate",
    "generate",
    "read",
    "read_previous",
    "read_result",
    "solve",
    "write_front",
    "write_instance",
    "write_plan",
    "write_report",
    "write_result",
    "write_schedule",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'upmsp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"upmsp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
