"""Tables of plain values, and their two forms in a notebook: a pandas frame and an HTML summary.

The `to_frame` and `_repr_html_` methods of the package's classes build a `Table`, and so do the writers of CSV files
and workbooks.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from upmsp.phrases import counted, date_text, figure, shortened

if TYPE_CHECKING:
    from datetime import tzinfo

    import pandas as pd

Row = dict[str, Any]

_END_ROWS = 10  # A notebook shows this many rows at each end of a table.
_LONGEST_CELL, _LONGEST_LINE = 60, 400  # In characters.


class Table(NamedTuple):
    """Column names, and any number of rows that each have a value for every column.

    The name of a column of dates ends in `_date`. The columns in `texts` hold text, whatever their names.
    """

    columns: Sequence[str]
    rows: list[Row]
    texts: Sequence[str] = ()

    def to_frame(self, zone: "tzinfo | None") -> "pd.DataFrame":
        """Return the table as a pandas frame, with its dates in `zone` if there is one.

        Dates on either side of a clock change have different offsets, which one column can hold only in a zone.
        """
        import pandas as pd

        frame = pd.DataFrame(self.rows, columns=list(self.columns))
        for column in self.columns:
            if column.endswith("_date") and column not in self.texts:
                dates = pd.to_datetime(frame[column], utc=zone is not None)
                frame[column] = dates.dt.tz_convert(zone) if zone else dates
        return frame


def summary_html(title: str, lines: Iterable[str], table: Table | None = None) -> str:
    """Return the HTML that a notebook shows for an object: a title, some lines, and both ends of a table.

    All text is escaped and cut short, so the size does not depend on the data.
    """
    parts = [f"<b>{_escaped(title, _LONGEST_LINE)}</b>", *(_escaped(line, _LONGEST_LINE) for line in lines)]
    # Those classes keep MathJax from setting what lies between two dollar signs as a formula.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<p>{'<br>'.join(parts)}</p>{_table_html(table) if table else ''}</div>"


def _table_html(table: Table) -> str:
    """Return a table as HTML. The middle of a long one gives way to a count of its rows."""
    hidden = len(table.rows) - 2 * _END_ROWS
    rows = table.rows[:_END_ROWS] + table.rows[-_END_ROWS:] if hidden > 0 else table.rows
    lines = [_row_html("td", (row[column] for column in table.columns)) for row in rows]
    if hidden > 0:
        gap = f'<td colspan="{len(table.columns)}" style="text-align: center">{counted(hidden, "more row")}</td>'
        lines.insert(_END_ROWS, f"<tr>{gap}</tr>")
    return f"<table><thead>{_row_html('th', table.columns)}</thead><tbody>{''.join(lines)}</tbody></table>"


def _row_html(tag: str, values: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_cell_html(value)}</{tag}>' for value in values)}</tr>"


def _cell_html(value: object) -> str:
    """Return a value as it is shown in a cell, which is empty for None."""
    if isinstance(value, datetime):
        return date_text(value, with_offset=True)
    if isinstance(value, float):
        return figure(value)
    return "" if value is None else _escaped(str(value), _LONGEST_CELL)


def _escaped(text: str, longest: int) -> str:
    """Return the text cut to `longest` characters and escaped for HTML."""
    from html import escape  # Every command imports this module, and only a notebook needs HTML.

    return escape(shortened(text, longest))
