"""Access to the zip archives and the XML of which most workbooks are made, within the limits on size."""

import io
import posixpath
import zipfile
from typing import TypeAlias
from urllib.parse import unquote

from lxml import etree

from upmsp.errors import InputError
from upmsp.formats.books.grid import check_cells
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.source import TOO_LARGE

Node: TypeAlias = etree._Element


class Package:
    """A zip archive within the limit on a file's size. Its parts are its files, by their names in lower case."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        if any(member.flag_bits & 1 or member.compress_type > zipfile.ZIP_DEFLATED for member in members):
            raise InputError("this zip archive has a password or an unusual packing: unpack it, and give its table")
        self.parts = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in members}

    def read(self, name: str) -> bytes:
        """Return a part's bytes, and no more of them than the archive records. A missing part has none."""
        if name not in self.parts:
            return b""
        with self._archive.open(self.parts[name]) as file:
            return file.read(self.parts[name].file_size)

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of each part that a part refers to, by its id."""
        folder, file = posixpath.split(name)
        links = {}
        for link in xml_tree(self.read(posixpath.join(folder, "_rels", f"{file}.rels"))):
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target").replace("\\", "/")))
            part = target.lstrip("/").lower()
            links[link.get("Id")] = link.get("Type").rpartition("/")[2], part if part in self.parts else unquote(part)
        return links


def xml_tree(markup: bytes) -> Node:
    """Return the root of an XML document. Its elements count as cells, which bounds the memory that it takes."""
    check_cells(markup.count(b"<") - markup.count(b"</"))
    return etree.fromstring(markup or b"<empty/>", etree.XMLParser(remove_comments=True, remove_pis=True))
