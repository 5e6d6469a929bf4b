"""What a notebook shows for an object: a line or two, and the ends of a table."""

from collections.abc import Iterable
from datetime import datetime
from html import escape

from upmsp.display.frames import Table
from upmsp.phrases import counted, date_text, figure, shortened

_END_ROWS, _LONGEST_CELL, _LONGEST_LINE = 10, 60, 400


def summary_html(title: str, lines: Iterable[str], table: Table | None = None) -> str:
    """All text is escaped and cut short, so the size does not depend on the data."""
    parts = [f"<b>{_text(title, _LONGEST_LINE)}</b>", *(_text(line, _LONGEST_LINE) for line in lines)]
    # Those classes keep MathJax from setting what lies between two dollar signs as a formula.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<p>{'<br>'.join(parts)}</p>{_table(table) if table else ''}</div>"


def _table(table: Table) -> str:
    hidden = len(table.rows) - 2 * _END_ROWS
    rows = table.rows[:_END_ROWS] + table.rows[-_END_ROWS:] if hidden > 0 else table.rows
    lines = [_line("td", (row[column] for column in table.columns)) for row in rows]
    if hidden > 0:
        gap = f'<td colspan="{len(table.columns)}" style="text-align: center">{counted(hidden, "more row")}</td>'
        lines.insert(_END_ROWS, f"<tr>{gap}</tr>")
    return f"<table><thead>{_line('th', table.columns)}</thead><tbody>{''.join(lines)}</tbody></table>"


def _line(tag: str, values: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_cell(value)}</{tag}>' for value in values)}</tr>"


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return date_text(value, with_offset=True)
    if isinstance(value, float):
        return figure(value)
    return "" if value is None else _text(str(value), _LONGEST_CELL)


def _text(text: str, longest: int) -> str:
    return escape(shortened(text, longest))
