"""Limits on files and the names in them, far above real use, so that a damaged or hostile file is refused quickly."""

from upmsp.errors import InputError
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import NOT_TEXT

MAX_FILE_BYTES = 256 * 2**20
"""Unpacked size of any file, apart from the `setup` table of an instance file."""

MAX_BYTES_PER_SETUP = 64
"""What each entry of a `setup` table adds to the size allowed: room for any indentation."""

MAX_NESTING = 32
"""Depth of brackets in an instance file."""

MAX_RESULT_NESTING = 1000
"""Depth of brackets in any other JSON, roughly: it is the limit of the parsers themselves."""

MAX_JSON_TOKENS = 4_000_000
"""Texts and brackets in an instance file, apart from its `setup` table."""

MAX_ROWS = 10_000_000
"""Rows of a CSV or TSV file."""

MAX_EMPTY_ROWS = 2**20
"""Consecutive empty rows in a CSV or TSV file: a whole sheet of them, as spreadsheets can export."""

MAX_TABLE_CELLS = 50_000_000
"""Rows times columns of one table."""

MAX_WORKBOOK_CELLS = 10_000_000
"""Cells of a workbook, counting each row up to its last cell."""

MAX_NAME_LENGTH = 1000
"""Characters in the name of an instance, job, family or machine."""

MAX_ROWS_OF_HOURS = 100_000
"""Rows of a table of hours."""

MAX_YEARS_OF_HOURS = 100
"""How far from the start a date in a table of hours may lie, and how long shifts follow clock changes."""


def checked_name(name: str) -> str:
    """Return a name that every output format can hold. Refuse one that is blank or too long, or has a control code."""
    if not name.strip():
        raise InputError("the name is blank")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {shown(name)} is longer than the limit of {MAX_NAME_LENGTH} characters")
    if found := NOT_TEXT.search(name):
        raise InputError(f"the name {shown(name)} holds the control character U+{ord(found[0]):04X}")
    return name
