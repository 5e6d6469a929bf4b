"""Rows of values as pandas tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from datetime import tzinfo

    import pandas as pd

Row = dict[str, Any]


class Table(NamedTuple):
    """Rows that each have all the columns. There may be none. The name of a column of dates ends in `_date`.

    The columns in `texts` hold text, whatever their names.
    """

    columns: Sequence[str]
    rows: list[Row]
    texts: Sequence[str] = ()

    def to_frame(self, zone: "tzinfo | None") -> "pd.DataFrame":
        """Dates on either side of a clock change have different offsets, which one column holds only in a `zone`."""
        import pandas as pd

        frame = pd.DataFrame(self.rows, columns=list(self.columns))
        for column in self.columns:
            if column.endswith("_date") and column not in self.texts:
                dates = pd.to_datetime(frame[column], utc=zone is not None)
                frame[column] = dates.dt.tz_convert(zone) if zone else dates
        return frame
