"""What a file is, by its first bytes or the names of its parts, so that a refusal can say so."""

import re
from collections.abc import Collection

from upmsp.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_BARE_XLS_MAGIC = map(bytes.fromhex, ("09000400", "09020600", "09040600", "09080800", "09081000"))
WORKBOOK_MAGIC = (ZIP_MAGIC, _OLD_OFFICE_MAGIC, *_BARE_XLS_MAGIC)

HAS_PASSWORD = "this workbook is protected by a password: save a copy without one"
SAVE_AS_TABLE = "save its table as .xlsx or CSV"

_COPY = "copy its table into a spreadsheet, and save that as .xlsx or CSV"
_UNPACK = "unpack it, and give the table in it"
_BY_START = {
    rb"%PDF-": f"a PDF document: {_COPY}",
    rb"\{\\rtf": f"an RTF document: {_COPY}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, where a table is needed",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file: save it as CSV, or give upmsp.read its DataFrame",
    rb"SQLite format 3\0|\0\x01\0\0Standard (Jet|ACE)": f"a database: {SAVE_AS_TABLE}",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh[1-9]1AY|\x28\xb5\x2f\xfd": f"packed, and not by gzip: {_UNPACK}",
    rb"(?i:MIME-Version:)": f"a web archive or an e-mail: open it, and {SAVE_AS_TABLE}",
    rb"ID;P[^\n]*\n[A-Z];[A-Z]": f"a SYLK spreadsheet: open it, and {SAVE_AS_TABLE}",
}
_BY_PART = {
    r"word/.*": f"a Word document: {_COPY}",
    r"ppt/.*": f"a PowerPoint presentation: {_COPY}",
    r".*\.iwa|(.*/)?index\.zip": "a file of Apple's Numbers: export it to Excel or CSV",
    r"content\.xml": f"an OpenDocument file, but no spreadsheet: {_COPY}",
}
_BY_STREAM = {
    "EncryptedPackage": HAS_PASSWORD,
    "WordDocument": f"this is a Word document: {_COPY}",
    "PowerPoint Document": f"this is a PowerPoint presentation: {_COPY}",
}


def refuse_by_start(head: bytes) -> None:
    """Refuse a file that starts as no table or instance does."""
    for pattern, kind in _BY_START.items():
        if re.match(pattern, head):
            raise InputError(f"this is {kind}")


def refusal_of_archive(parts: Collection[str]) -> InputError:
    """Return the error for a zip archive that is no workbook."""
    kinds = (kind for pattern, kind in _BY_PART.items() if any(re.fullmatch(pattern, part) for part in parts))
    return InputError(f"this is {next(kinds, f'a zip archive, and no workbook: {_UNPACK}')}")


def refuse_by_streams(data: bytes) -> None:
    """Refuse a file in the container of .xls workbooks that holds something else. Its streams are named in UTF-16."""
    if not any(f"{name}\0".encode("utf-16-le") in data for name in ("Workbook", "Book")):
        for name, message in _BY_STREAM.items():
            if name.encode("utf-16-le") in data:
                raise InputError(message)
