"""Telling the formats apart by what a file holds."""

import itertools
import re

from upmsp.formats import public_sets
from upmsp.formats.json.instance import parse_instance
from upmsp.formats.messages import FilePath, about
from upmsp.formats.names import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import ZIP_MAGIC, decode, join_chunks, read_chunks
from upmsp.formats.tables.assembly import JobsFile, parse_jobs
from upmsp.formats.tables.sheets import sheets_in
from upmsp.problem.instance import Instance


def read_content(path: FilePath, options: ReadOptions) -> Instance | JobsFile:
    name, format = name_of_file(path), options.format
    with about(path):
        chunks = read_chunks(path, options.encoding)
        head = next(chunks, b"")
        chunks = itertools.chain([head], chunks)
        if format == "json" or (format is None and _is_json(path, head)):
            options.check_used_by("json")
            return parse_instance(chunks, name, options)
        data = join_chunks(chunks)
        content = data if head.startswith(ZIP_MAGIC) and format in (None, "table") else decode(data)
        if isinstance(content, str):
            format = format or public_sets.detect(content, name, options)
            if format in public_sets.PARSERS:
                options.check_used_by(format)
                return public_sets.PARSERS[format](content, name, options)
        options.check_used_by("table")
        return parse_jobs(sheets_in(content), options)


def _is_json(path: FilePath, head: bytes) -> bool:
    named_so = str(path).lower().endswith((".json", ".json.gz")) and not head.startswith(ZIP_MAGIC)
    return named_so or re.match(rb'\s*\{\s*["}]', head) is not None
