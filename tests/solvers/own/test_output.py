import json
from types import SimpleNamespace

import pytest

from upmsp.solvers.own.inbox import submission_of
from upmsp.solvers.own.output import SolutionFilter

ONE = b'{"sequences": [[0], [1]]}'
SOLUTION = json.loads(ONE)
ANSWER = {"name": "a { b", "solutions": [SOLUTION, SOLUTION]}
LOGS = [
    b"[info] go\n",
    b"{start}\n",
    b"{\n",
    b'{"solutions": 3}\n',
    b'{"solutions": [[5, 9]]}\n',
    b"[1, 2]\n",
    b"\xff\n",
]


def sort(text, size, takes_lists=True):
    """The solutions, each with the offset of the chunk that ended it; the other text; and the garbled lines."""
    solutions, other = [], []
    inbox = SimpleNamespace(put=lambda value, seconds: solutions.append((value, seconds)))
    printed = SolutionFilter(inbox, other.append, takes_lists=takes_lists)
    for start in range(0, len(text), size):
        printed.feed(text[start : start + size], start)
    printed.finish()
    return solutions, b"".join(other), printed.garbled


@pytest.mark.parametrize("size", [1, 7, 4096])
@pytest.mark.parametrize(
    ("text", "solutions", "other", "garbled"),
    [
        *[(log + ONE + b"\n" + log + ONE, [SOLUTION] * 2, log * 2, 0) for log in LOGS],
        (ONE + b"\n" + ONE[:-4], [SOLUTION], ONE[:-4] + b"\n", 0),
        (ONE[:-5] + b"\n" + (ONE + b"\n") * 3, [SOLUTION] * 3, ONE[:-5] + b"\n", 1),
        (b"50%\r" + ONE + b"\n", [SOLUTION], b"50%\r", 0),
        (b"\xef\xbb\xbf\x1b[1;39m" + ONE + b"\x1b[0m\n", [SOLUTION], b"", 0),
        (b"go\n" + json.dumps(ANSWER, indent=2).encode() + b"\nbye\n", [ANSWER], b"go\nbye\n", 0),
        (b'{"name": "a { b", "solutions": [\n%b,\n%b\n]}' % (ONE, ONE), [ANSWER], b"", 0),
        (b'{"sequences": [[0], [1]], "gap": Infinity}\n', [SOLUTION | {"gap": float("inf")}], b"", 0),
        (b"[[0], [1]]\n", [[[0], [1]]], b"", 0),
    ],
)
def test_solutions_are_told_from_other_text_however_it_is_cut(text, solutions, other, garbled, size):
    found, *rest = sort(text, size)
    assert ([value for value, _ in found], *rest) == (list(map(submission_of, solutions)), other, garbled)


def test_a_solution_has_the_stamp_of_its_end_also_behind_a_stray_brace():
    text = b"{\n" + ONE + b"\n" + ONE + b"\n"
    assert [seconds for _, seconds in sort(text, 1)[0]] == [2 + len(ONE), len(text) - 1]


def test_a_command_with_a_file_may_print_a_table():
    assert sort(b"[[3, 4]]\n", 99, takes_lists=False) == ([], b"[[3, 4]]\n", 0)
