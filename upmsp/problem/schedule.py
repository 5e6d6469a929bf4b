"""A timed schedule, in the user's names and units."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from upmsp.problem.instance import Instance
from upmsp.problem.replan import Replan

if TYPE_CHECKING:
    import pandas as pd

Sequences = list[list[int]]


@dataclass(frozen=True)
class Operation:
    """One job on its machine. Processing runs from `start` to `completion`, after a setup that lasts `setup`.

    Both pause while the machine is closed, so `setup` is working time.
    """

    job: str
    machine: str
    setup: float
    start: float
    completion: float
    earliness: float
    tardiness: float
    penalty: float


@dataclass(frozen=True)
class Schedule:
    """The operations, machine by machine in processing order, and the job indices that they came from."""

    instance: Instance
    sequences: Sequences
    operations: list[Operation]
    makespan: float
    twet: float
    replan: Replan | None = field(default=None, repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """One row per job. With a calendar, `start_date` and `completion_date` are added.

        After a replan, `moved` is "new", "machine", "start", or empty for a job that is as it was. For a job that is
        running at the start, `done` is the share of its work before then.
        """
        rows = [asdict(operation) for operation in self.operations]
        if calendar := self.instance.calendar:
            for row in rows:
                row |= {f"{column}_date": calendar.moment(row[column]) for column in ("start", "completion")}
        if self.replan:
            for row in rows:
                row["moved"] = self.replan.change_of(row["job"], row["machine"], row["start"])
                row["done"] = self.replan.done.get(row["job"])
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a pandas table."""
        import pandas as pd

        return pd.DataFrame(self.rows())
