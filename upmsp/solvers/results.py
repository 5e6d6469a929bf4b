"""From a run's archive to its result."""

import numpy as np

from upmsp.machine import cpu_model
from upmsp.pareto.archive import Archive
from upmsp.pareto.plans import to_sequences
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.search.run import Run


def ending_by(run: Run, archive: Archive) -> tuple[Archive, bool]:
    """The solutions that hold the front up to the run's limit, or else the shortest one; and which it is."""
    assert run.limit is not None
    owners = archive.lines["owner"][: archive.line_at(run.limit) + 1]
    kept = archive.plans[: owners.max(initial=0) + 1]
    if archive.keeps_ties and len(owners):
        kept = np.concatenate((archive.plans[owners[-1:]], kept))
    empty = Archive.empty(run.shop, keeps_ties=archive.keeps_ties)
    return empty.with_plans(run.shop, kept, rules=run.instance.rules), bool(len(owners))


def result_of(instance: Instance, algorithm: str, archive: Archive) -> Result:
    return Result(
        instance_name=instance.name,
        instance_checksum=instance.checksum,
        instance=instance,
        algorithm=algorithm,
        solutions=[to_sequences(plan) for plan in archive.plans],
        front=archive.front(instance),
        cpu_model=cpu_model(),
    )
