"""The sheets of a workbook, whose kind is told by its content, since exports often have another kind's name.

The reader of each kind is imported only for a file of that kind, since each brings a library of its own.
"""

import re

from upmsp.errors import InputError
from upmsp.formats.books.grid import HAS_PASSWORD, readable, sheets_of
from upmsp.formats.books.package import Package
from upmsp.formats.cells import Sheet
from upmsp.formats.source import SAVE_AS_TABLE, ZIP_MAGIC

_XML_ROOT = re.compile(r"<(\w+:)?Workbook\s[^>]*office:spreadsheet|(?P<flat><office:document\s)")
_HEAD = 2**14
"""How many characters at the start of a text are searched for its kind."""


def read_workbook(data: bytes) -> list[Sheet]:
    """Return the sheets that hold anything, of an .xlsx, .xlsb, .xls or .ods file."""
    if data.startswith(ZIP_MAGIC):
        return _read_archive(data)
    if "EncryptedPackage".encode("utf-16-le") in data:  # This names the stream that holds a locked .xlsx.
        raise InputError(HAS_PASSWORD)
    from upmsp.formats.books import xls

    return sheets_of(xls.grids(data), ".xls workbook")


def read_markup(text: str) -> list[Sheet]:
    """Return the sheets that hold anything, of a web page or of a workbook in one XML file. Refuse any other text."""
    if not text.lstrip().startswith("<"):
        raise InputError(f"this is a web archive or an e-mail: open it, and {SAVE_AS_TABLE}")
    if root := _XML_ROOT.search(text, 0, _HEAD):
        markup = text[root.start() :].encode()
        if root["flat"]:
            from upmsp.formats.books import ods

            return sheets_of(ods.grids(markup), "XML spreadsheet")
        from upmsp.formats.books import xml2003

        return sheets_of(xml2003.grids(markup), "XML spreadsheet")
    from upmsp.formats.books import web_page

    if sheets := sheets_of(web_page.grids(text), "web page"):
        return sheets
    kind = "a web page that holds no table itself" if "<html" in text[:_HEAD].lower() else "XML, but no spreadsheet"
    raise InputError(f"this is {kind}: open it, and {SAVE_AS_TABLE}")


def _read_archive(data: bytes) -> list[Sheet]:
    """Return the sheets of a workbook that is a zip archive: an .ods, .xlsb or .xlsx file."""
    with readable(".xlsx workbook"):
        package = Package(data)
        if b"encryption-data" in package.read("meta-inf/manifest.xml"):
            raise InputError(HAS_PASSWORD)
        if b"opendocument.spreadsheet" in (package.read("mimetype") or package.read("meta-inf/manifest.xml")):
            from upmsp.formats.books import ods

            return sheets_of(ods.grids(*map(package.read, ("content.xml", "meta.xml", "styles.xml"))), ".ods workbook")
        named = [part for kind, part in package.links("").values() if kind == "officeDocument"]
    for main in (*named, "xl/workbook.xml"):
        if main in package.parts and main.endswith(".bin"):
            from upmsp.formats.books import xlsb

            return sheets_of(xlsb.grids(data, package, main), ".xlsb workbook")
        if main in package.parts and not main.startswith(("word/", "ppt/")):
            from upmsp.formats.books import xlsx

            return sheets_of(xlsx.grids(package, main), ".xlsx workbook")
    raise InputError(f"this is no workbook, but a zip archive or a file of Word, Numbers or such: {SAVE_AS_TABLE}")
