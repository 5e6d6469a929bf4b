"""Workbooks written as markup or records, for what no library writes."""

import io
import struct
import zipfile

from openpyxl.xml.constants import SHEET_MAIN_NS

from upmsp.formats.account import about
from upmsp.formats.tables.sheets import read_sheets

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def rows_of(data):
    """By sheet and row number, the cells up to the last that is filled."""

    def cut(cells):
        return cut(cells[:-1]) if cells[-1] == "" else list(cells)

    with about("book"):
        sheets = read_sheets(io.BytesIO(data.encode() if isinstance(data, str) else data))
        return {sheet.name: {number: cut(cells) for number, cells in sheet.rows()} for sheet in sheets}


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def links(*targets):
    """Of pairs of a kind and a part. Each has its part's name for an id."""
    entries = (f'<Relationship Id="{part}" Type="{RELATIONS}/{kind}" Target="{part}"/>' for kind, part in targets)
    return f"<Relationships>{''.join(entries)}</Relationships>"


def xlsx(*sheets, formats=(), texts="", settings="", after=""):
    """Sheets S0, S1, ... with this markup for rows. Style k is the built-in format `formats[k]`."""
    names = [f"S{index}" for index in range(len(sheets))]
    listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in names)
    styles = "".join(f'<xf numFmtId="{number}"/>' for number in formats)
    targets = [("worksheet", name) for name in names] + [("styles", "styles"), ("sharedStrings", "texts")]
    parts = {
        "xl/workbook.xml": f'<workbook xmlns:r="{RELATIONS}">{settings}<sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": links(*targets),
        "xl/styles": f"<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>",
        "xl/texts": f"<sst>{texts}</sst>",
    }
    for name, rows in zip(names, sheets, strict=True):
        parts[f"xl/{name}"] = f"<worksheet xmlns='{SHEET_MAIN_NS}'><sheetData>{rows}</sheetData>{after}</worksheet>"
    return zipped(parts)


def ods(rows):
    """A sheet S0 with this markup for rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="Empty"/><table:table table:name="S0">{rows}</table:table>'
    content = f"<office:document-content {spaces}>{table}</office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def record(kind, body=b""):
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows, merged=(), settings=b""):
    """A sheet S0. `rows` has, by row from 0, cells as their kind of record, column, style and bytes.

    Style 1 is the format 000, and style 2 the built-in format 31.
    """
    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row, cells in rows.items():
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        sheet += b"".join(record(kind, struct.pack("<II", column, style) + body) for kind, column, style, body in cells)
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *cells)) for cells in merged) + record(130)
    styles = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + wide("000")) + record(616)
    styles += record(617, struct.pack("<I", 3))
    styles += b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 164, 31)) + record(618)
    part = "worksheets/s0.bin"
    book = record(153, bytes(12)) + record(156, bytes(8) + wide(part) + wide("S0")) + record(144)
    book += settings + record(132)
    return zipped(
        {
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": links(("worksheet", part), ("styles", "styles.bin")),
            "xl/styles.bin": styles,
            f"xl/{part}": sheet,
        }
    )
