"""The zip archives and the XML of which most workbooks are made."""

import io
import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, XMLPullParser

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.source import TOO_LARGE

PIECE_BYTES = 2**12  # Larger pieces keep so many elements alive that the garbage collector slows the parser.


class Package:
    """An archive within the limit on a file's size. Names of parts are without case."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        if any(member.flag_bits & 1 for member in members):
            raise InputError("this is a zip archive with a password: unpack it, and give the table in it")
        self.parts = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in members}

    def pieces(self, name: str) -> Iterator[bytes]:
        """A part's bytes. Reading in pieces holds it to the size that the archive records."""
        if name not in self.parts:
            raise ValueError(f"{name} is missing")
        if self.parts[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed as no spreadsheet packs it")
        with self._archive.open(self.parts[name]) as file:
            while piece := file.read(PIECE_BYTES):
                yield piece

    def read(self, name: str) -> bytes:
        whole = io.BytesIO()
        whole.writelines(self.pieces(name))
        return whole.getvalue()

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """By their ids, the kind and the name of the parts that a part refers to."""
        folder, file = posixpath.split(name)
        links = {}
        for link in elements(self.pieces(posixpath.join(folder, "_rels", f"{file}.rels")), "Relationship"):
            target = posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))
            target = posixpath.normpath(target).lstrip("/").lower()
            kind = link.get("Type", "").rpartition("/")[2]
            links[link.get("Id", "")] = kind, target if target in self.parts else unquote(target)
        return links


def elements(pieces: Iterable[bytes], *names: str) -> Iterator[Element]:
    """The elements with these names, in any namespace. Each is emptied when the next is asked for."""
    parser: Any = XMLPullParser()
    for piece in pieces:
        if b"<!ENTITY" in piece:
            raise ValueError("its XML declares entities")
        parser.feed(piece)
        for _, element in parser.read_events():
            if local(element.tag) in names:
                yield element
                element.clear()
    parser.close()


def slices(data: bytes, start: int = 0, end: int | None = None) -> Iterator[bytes]:
    """Pieces for `elements`."""
    end = len(data) if end is None else end
    return (data[at : min(at + PIECE_BYTES, end)] for at in range(start, end, PIECE_BYTES))


@lru_cache(maxsize=2**10)
def local(name: str) -> str:
    """The name of an element or attribute without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """By their names without namespace. Of two such, the first counts."""
    return {local(name): value for name, value in reversed(element.attrib.items())}


def is_true(text: str | None) -> bool:
    return text is not None and text.strip().lower() in ("1", "true")
