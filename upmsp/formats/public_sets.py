"""Readers for the files of four public benchmark sets. `read.py` calls `detect`, and then one of the `PARSERS`.

Jobs become J1, J2, ... and machines M1, M2, ... in the file's order.
"""

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest
from upmsp.formats.read_options import ReadOptions
from upmsp.phrases import shown
from upmsp.problem.instance import Instance
from upmsp.problem.job import Job
from upmsp.problem.limits import check_size

_HEAD_LENGTH = 2000
"""How many characters at the start of a text are looked at to tell its format."""
_NOT_A_NUMBER = re.compile(r"(?<!\S)(?!-?[0-9]{1,15}(?!\S))\S+")
_SETUP_HEADING = re.compile(r"^[ \t]*SSD[ \t]*$", re.MULTILINE)
_WTSDS_HEADINGS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:", "End Problem Specification")


def detect(text: str, name: str, options: ReadOptions) -> str | None:
    """Return the name of the benchmark format that a text is in, or None. Refuse bare numbers of an unknown format.

    The file's `name`, such as `wt40`, and the options `h` and `jobs` help to tell the OR-Library sets.
    """
    head = text[:_HEAD_LENGTH]
    if re.search(r"^\s*Problem Size:", head, re.MULTILINE):
        return "wtsds"
    if not re.fullmatch(r"\s*+[0-9]++\s[\s0-9]*+", head.partition("SSD")[0]):
        return None
    if _SETUP_HEADING.search(text):
        return "vallada"
    widths = [len(line.split()) for line in head.splitlines() if line.strip()][:3]
    if widths == [1, 1, 3] or options.h is not None:
        return "orlib-sch"
    if options.jobs is not None or _jobs_in_name(name):
        return "orlib-wt"
    raise InputError("these are bare numbers: name their format with --from vallada, orlib-sch or orlib-wt")


def _parse_vallada(text: str, name: str, options: ReadOptions) -> Instance:
    """Parse a file of Vallada and Ruiz (2011): unrelated machines with setups.

    All weights are 0, so that only the makespan counts.
    """
    heading = _SETUP_HEADING.search(text)
    if heading is None:
        raise InputError("the line 'SSD', which comes before the setups in a Vallada and Ruiz file, is missing")
    first_line = re.match(r"\s*.*", text)
    sizes = _integers(text, 0, first_line.end() if first_line else 0)
    if len(sizes) < 2:
        raise InputError("line 1: expected the numbers of jobs and machines")
    n_jobs, n_machines = int(sizes[0]), int(sizes[1])
    check_size(n_jobs, n_machines, has_setups=True)
    pairs = _integers(text, 0, heading.start())[len(sizes) + 1 :]
    _check_count(pairs, 2 * n_jobs * n_machines, f"the (machine, time) pairs of {n_jobs} jobs after line 2")
    machines, times = pairs.reshape(n_jobs, n_machines, 2).transpose(2, 0, 1)
    wrong_jobs = np.flatnonzero((np.sort(machines) != np.arange(n_machines)).any(axis=1))
    if wrong_jobs.size:
        raise InputError(f"job {wrong_jobs[0] + 1}: its line must name each of the machines 0 to {n_machines - 1} once")
    processing = np.take_along_axis(times, np.argsort(machines), axis=1).T
    labels = list(re.compile(r"M([0-9]+)").finditer(text, heading.end()))
    if [label[1] for label in labels] != [str(machine) for machine in range(n_machines)]:
        raise InputError(f"after 'SSD', expected the headings M0 to M{n_machines - 1} in order, each with its setups")
    matrices = []
    for label, end in zip(labels, [*(label.start() for label in labels[1:]), len(text)], strict=True):
        matrix = _integers(text, label.end(), end)
        _check_count(matrix, n_jobs**2, f"line {_line_number(text, label.start())}: the setups of {label[0]}")
        matrices.append(narrowest(matrix).reshape(n_jobs, n_jobs))
    zeros = np.zeros(n_jobs, int)
    return _instance(name, options, processing, zeros, zeros, zeros, setup=np.stack(matrices))


def _parse_wtsds(text: str, name: str, options: ReadOptions) -> Instance:
    """Parse a file of Cicirello: weighted tardiness on one machine with setups.

    The setups from job -1 are the initial ones.
    """
    size = re.search(r"Problem Size:[ \t]*([0-9]{1,15})", text)
    if size is None:
        raise InputError("the line 'Problem Size: N' of a wtsds file is missing")
    n_jobs = int(size[1])
    check_size(n_jobs, 1, has_setups=True)
    sections = []
    end = size.end()
    for heading in _WTSDS_HEADINGS:
        start = text.find(heading, end)
        if start < 0:
            raise InputError(f"the line {heading!r} is missing after line {_line_number(text, end)}")
        sections.append((end, start))
        end = start + len(heading)
    processing, weights, due, triples = (_integers(text, *span) for span in sections[1:])
    for values, heading in zip((processing, weights, due), _WTSDS_HEADINGS, strict=False):
        _check_count(values, n_jobs, f"under {heading!r}")
    _check_count(triples, 3 * n_jobs**2, f"under 'Setup Times:', {n_jobs**2} rows of 'from to setup'")
    before, after, times = triples.reshape(-1, 3).T
    wrong_rows = np.flatnonzero((before < -1) | (after < 0) | (np.maximum(before, after) >= n_jobs))
    if wrong_rows.size:
        raise InputError(f"under 'Setup Times:', row {wrong_rows[0] + 1}: jobs are numbered from 0 to {n_jobs - 1}")
    table = np.zeros((n_jobs + 1, n_jobs), int)  # Row -1, the last, holds the initial setups.
    table[before, after] = times
    given = np.eye(n_jobs + 1, n_jobs, dtype=bool)
    given[before, after] = True
    if not given.all():
        first, second = np.argwhere(~given)[0]
        raise InputError(
            f"under 'Setup Times:', the setup from {-1 if first == n_jobs else first} to {second} is missing"
        )
    setups = {"setup": narrowest(table[None, :-1]), "initial_setup": table[-1:]}
    return _instance(name, options, processing[None], due, np.zeros_like(due), weights, **setups)


def _parse_orlib_sch(text: str, name: str, options: ReadOptions) -> Instance:
    """Parse one instance of OR-Library's common due date set (Biskup and Feldmann).

    The due date is floor(h x total processing time).
    """
    numbers = _integers(text, 0, len(text))
    if not len(numbers) or numbers[0] < 1:
        raise InputError("line 1: expected the number of instances")
    blocks: list[np.ndarray] = []
    position = 1
    while len(blocks) < numbers[0]:
        n_jobs = int(numbers[position]) if position < len(numbers) else 0
        block = numbers[position + 1 : position + 1 + 3 * n_jobs]
        if n_jobs < 1 or len(block) < 3 * n_jobs:
            raise InputError(
                f"instance {len(blocks) + 1} of {numbers[0]} is cut short: expected its number of jobs, "
                "then a processing time, earliness weight and tardiness weight for each"
            )
        blocks.append(block)
        position += 1 + 3 * n_jobs
    _check_count(numbers, position, f"for {len(blocks)} instances")
    index = _chosen_index(options.index, len(blocks))
    if options.h is None:
        raise InputError("the due date is not in the file: give --h (published values are for 0.2, 0.4, 0.6 and 0.8)")
    processing, earliness, tardiness = blocks[index - 1].reshape(-1, 3).T
    if options.jobs not in (None, len(processing)):
        raise InputError(f"instance {index} has {len(processing)} jobs, not --jobs {options.jobs}")
    check_size(len(processing), 1)
    due = np.full(len(processing), math.floor(Fraction(str(options.h)) * sum(processing.tolist())), float)
    return _instance(f"{name}_k{index}_h{options.h:g}", options, processing[None], due, earliness, tardiness)


def _parse_orlib_wt(text: str, name: str, options: ReadOptions) -> Instance:
    """Parse one instance of OR-Library's weighted tardiness set.

    Each instance lists all its processing times, then all weights, then all due dates.
    """
    n_jobs = options.jobs or _jobs_in_name(name)
    if not n_jobs:
        raise InputError("the number of jobs is neither in the file nor in its name (as in wt40.txt): give --jobs")
    check_size(n_jobs, 1)
    numbers = _integers(text, 0, len(text))
    if not len(numbers) or len(numbers) % (3 * n_jobs):
        raise InputError(f"its {len(numbers)} numbers do not make whole instances of {n_jobs} jobs: check --jobs")
    blocks = numbers.reshape(-1, 3, n_jobs)
    index = _chosen_index(options.index, len(blocks))
    processing, weights, due = blocks[index - 1]
    return _instance(f"{name}_{index}", options, processing[None], due, np.zeros_like(due), weights)


PARSERS = {"vallada": _parse_vallada, "wtsds": _parse_wtsds, "orlib-sch": _parse_orlib_sch, "orlib-wt": _parse_orlib_wt}


def _instance(
    name: str,
    options: ReadOptions,
    processing: np.ndarray,
    due: np.ndarray,
    earliness_weights: np.ndarray,
    tardiness_weights: np.ndarray,
    **setups: Any,
) -> Instance:
    """Return an instance with numbered jobs and machines. `processing` has a row for each machine."""
    rows = zip(due.tolist(), due.tolist(), earliness_weights.tolist(), tardiness_weights.tolist(), strict=True)
    return Instance(
        name=name,
        machines=[f"M{machine + 1}" for machine in range(len(processing))],
        jobs=[Job(f"J{number}", *row) for number, row in enumerate(rows, 1)],
        processing=processing,
        calendar=options.calendar(),
        **setups,
    )


def _integers(text: str, start: int, end: int) -> np.ndarray:
    """Return the whole numbers between two positions of a text, and refuse anything else there, naming its line."""
    section = text[start:end]
    if wrong := _NOT_A_NUMBER.search(section):
        line = _line_number(text, start + wrong.start())
        raise InputError(f"line {line}: expected a whole number of at most 15 digits, found {shown(wrong[0])}")
    return np.array(section.split(), np.int64)


def _line_number(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _check_count(numbers: np.ndarray, expected: int, place: str) -> None:
    if len(numbers) != expected:
        raise InputError(f"{place}: expected {expected} numbers, found {len(numbers)}")


def _jobs_in_name(name: str) -> int | None:
    """Return the number of jobs in a file's name such as `wt40`, or None."""
    match = re.fullmatch(r"wt([0-9]{1,9})", name.lower())
    return int(match[1]) if match else None


def _chosen_index(index: int | None, count: int) -> int:
    """Return which of a file's `count` instances to read, from 1. `--index` must say so if there are several."""
    if index is None and count > 1:
        raise InputError(f"the file holds {count} instances: choose one with --index, from 1 to {count}")
    if index is not None and index > count:
        raise InputError(f"--index {index} is past the end: the file holds {count}")
    return index or 1
