"""The state of the shop floor at time 0: what is running, and what each machine is set up for."""

import dataclasses
from typing import NamedTuple


class Progress(NamedTuple):
    """A job that is running. It takes `whole` on its machine, of which the share `done` is over and `left` remains."""

    machine: str
    whole: float
    left: float
    done: float


class MachineState(NamedTuple):
    """The job that a machine made last, or is making, and any changeover to a next job that has begun.

    A family is the empty text if the job has none, and None if it is not known. Without a `job`, the machine has made
    nothing yet, and initial setups apply.
    """

    job: str | None = None
    family: str | None = None
    next_job: str | None = None
    next_family: str | None = None
    setup_done: float = 0
    setup_left: float = 0

    def record(self) -> dict[str, object]:
        """Return the fields that differ from their defaults, as files hold them."""
        return {key: value for key, value in self._asdict().items() if value != self._field_defaults[key]}


@dataclasses.dataclass(frozen=True)
class Floor:
    """`running` is by job. `machines` is by machine, and leaves out those that have done nothing yet."""

    running: dict[str, Progress] = dataclasses.field(default_factory=dict)
    machines: dict[str, MachineState] = dataclasses.field(default_factory=dict)
