"""The sheets of a workbook, whose kind is told by its content, since exports often have another kind's name."""

import re

from upmsp.errors import InputError
from upmsp.formats import kinds
from upmsp.formats.books import ods, web_page, xlsx, xml2003
from upmsp.formats.books.grid import readable, sheets_of
from upmsp.formats.books.package import Package
from upmsp.formats.cells import Sheet

_XLSX, _ODS = ".xlsx workbook", ".ods workbook"
_HEAD = 2**14


def read_workbook(data: bytes) -> list[Sheet]:
    """The sheets that hold anything, of an .xlsx, .xlsb, .xls or .ods file."""
    if not data.startswith(kinds.ZIP_MAGIC):
        from upmsp.formats.books import xls

        kinds.refuse_by_streams(data)
        return sheets_of(xls.grids(data), ".xls workbook")
    with readable(_XLSX):
        package = Package(data)
        main = _main_part(package)
    if main is None:
        return _open_document(package)
    if main.endswith(".bin"):
        from upmsp.formats.books import xlsb

        return sheets_of(xlsb.grids(data, package, main), ".xlsb workbook")
    return sheets_of(xlsx.grids(package, main), _XLSX)


def read_markup(text: str) -> list[Sheet]:
    """The same, of a web page or of a workbook in one XML file."""
    head = text[:_HEAD]
    if re.search(r"<(\w+:)?Workbook\s[^>]*office:spreadsheet", head):
        return sheets_of(xml2003.grids(text.encode()), "XML spreadsheet")
    if "opendocument.spreadsheet" in head and "<office:document" in head:
        return sheets_of(ods.grids(text.encode()), ".fods workbook")
    if sheets := sheets_of(web_page.grids(text), "web page"):
        return sheets
    if re.search("(?i)<html", head):
        raise InputError(f"this is a web page that holds no table itself: open it, and {kinds.SAVE_AS_TABLE}")
    raise InputError(f"this is XML, but no spreadsheet: {kinds.SAVE_AS_TABLE}")


def _main_part(package: Package) -> str | None:
    links = package.links("").values() if "_rels/.rels" in package.parts else ()
    named = [part for kind, part in links if kind == "officeDocument" and not part.startswith(("word/", "ppt/"))]
    return next((part for part in (*named, "xl/workbook.xml") if part in package.parts), None)


def _open_document(package: Package) -> list[Sheet]:
    with readable(_ODS):
        kind, manifest = (
            package.read(part) if part in package.parts else b"" for part in ("mimetype", "meta-inf/manifest.xml")
        )
        if b"opendocument.spreadsheet" not in (kind or manifest):
            raise kinds.refusal_of_archive(package.parts)
        if b"encryption-data" in manifest:
            raise InputError(kinds.HAS_PASSWORD)
        return sheets_of(ods.grids(package.read("content.xml")), _ODS)
