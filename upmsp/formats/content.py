"""Telling the formats apart by what a file holds."""

import itertools
import re

from upmsp.errors import InputError
from upmsp.formats import public_sets
from upmsp.formats.account import about
from upmsp.formats.json.instance import parse_instance
from upmsp.formats.kinds import WORKBOOK_MAGIC
from upmsp.formats.names import name_of_file
from upmsp.formats.origin import Source, holds_frames, path_of
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.formats.tables.assembly import JobsFile, parse_jobs
from upmsp.formats.tables.sheets import read_sheets, sheets_in
from upmsp.problem.instance import Instance


def read_content(source: Source, options: ReadOptions) -> Instance | JobsFile:
    name, format = name_of_file(source), options.format
    with about(source):
        if holds_frames(source):
            if format not in (None, "table"):
                raise InputError(f"--from {format} is for files, and a DataFrame is a table")
            options.check_used_by("table")
            return parse_jobs(read_sheets(source), options)
        chunks = read_chunks(source, options.encoding)
        head = next(chunks, b"")
        chunks = itertools.chain([head], chunks)
        if format == "json" or (format is None and _is_json(source, head)):
            options.check_used_by("json")
            return parse_instance(chunks, name, options)
        data = join_chunks(chunks)
        content = data if head.startswith(WORKBOOK_MAGIC) and format in (None, "table") else decode(data)
        if isinstance(content, str):
            format = format or public_sets.detect(content, name, options)
            if format in public_sets.PARSERS:
                options.check_used_by(format)
                return public_sets.PARSERS[format](content, name, options)
        options.check_used_by("table")
        return parse_jobs(sheets_in(content), options)


def _is_json(source: Source, head: bytes) -> bool:
    named_so = (path_of(source) or "").lower().endswith((".json", ".json.gz")) and not head.startswith(WORKBOOK_MAGIC)
    return named_so or re.match(rb'\s*\{\s*["}]', head) is not None
