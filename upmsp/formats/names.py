"""Names of instances, jobs and machines: any text that every output format can hold."""

import os
import re
from pathlib import Path

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_NAME_LENGTH
from upmsp.formats.origin import FilePath, Source, path_of
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import NOT_TEXT


def checked_name(name: str) -> str:
    """The name, unless it is blank, too long or holds a control character."""
    if not name.strip():
        raise InputError("the name is blank")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {shown(name)} is longer than the limit of {MAX_NAME_LENGTH} characters")
    if found := NOT_TEXT.search(name):
        raise InputError(f"the name {shown(name)} holds the control character U+{ord(found[0]):04X}")
    return name


def name_of_file(source: Source) -> str:
    """The name that an instance takes from its file: `shop` for `shop.json.gz`."""
    name = os.fsencode(Path(path_of(source) or "").name).decode(errors="replace")
    return NOT_TEXT.sub("", Path(re.sub(r"(?i)\.gz$", "", name)).stem).strip() or "instance"


def suffix_of_file(path: FilePath) -> str:
    """The suffix that names a file's format: `.csv` for `shop.CSV.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix
