"""The texts of an .xlsx workbook."""

import bisect
import re
from xml.etree.ElementTree import Element

from upmsp.formats.books.package import elements, local, slices
from upmsp.formats.books.values import text_in

_BLOCK_BYTES = 2**14


class SharedTexts(dict[int, str]):
    """The list that all sheets refer to by position. Parsed in blocks, an ignored sheet's texts cost little."""

    def __init__(self, markup: bytes) -> None:
        self._markup = markup
        self._starts, self._firsts = [0], [0]  # of each block, and of what follows the last
        if root := re.search(rb"<(\w+:|)sst\b[^>]*(?<!/)>", markup):
            self._before, self._after, self._starts = root[0], b"</%bsst>" % root[1], [root.end()]
            opening, closing, end = b"<%bsi" % root[1], b"</%bsi>" % root[1], markup.rindex(self._after)
            while (start := self._starts[-1]) < end:
                cut = markup.find(closing, start + _BLOCK_BYTES, end)
                self._starts.append(end if cut < 0 else cut + len(closing))
                self._firsts.append(self._firsts[-1] + markup.count(opening, start, self._starts[-1]))

    def __missing__(self, position: int) -> str:
        if not 0 <= position < self._firsts[-1]:
            raise IndexError(f"there is no text {position}")
        block = bisect.bisect(self._firsts, position) - 1
        pieces = [self._before, *slices(self._markup, *self._starts[block : block + 2]), self._after]
        self.update(zip(range(*self._firsts[block : block + 2]), map(text_of, elements(pieces, "si")), strict=True))
        return self[position]


def text_of(item: Element) -> str:
    """A text or its runs, without the guide to pronunciation that may follow."""
    if len(item) == 1 and item[0].text and local(item[0].tag) == "t":
        return text_in(item[0].text)
    runs = (part for child in item if local(child.tag) != "rPh" for part in child.iter())
    return text_in("".join(part.text or "" for part in runs if local(part.tag) == "t"))
