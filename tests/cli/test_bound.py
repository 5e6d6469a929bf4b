import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import upmsp
from upmsp.cli.summary import say_front, say_trust
from upmsp.pareto.front import Piece


def test_the_summary_gives_the_gap_at_each_makespan_rounded_up(upmsp_says):
    upmsp.write_instance(instance := upmsp.generate(60, 4), "a.json")
    status, _, err = upmsp_says("solve a.json -o out.json --evaluations 2000 --bound 1 --report out.html")
    result = upmsp.read_result("out.json", instance)
    rows = [tuple(map(float, row)) for row in re.findall(r"^ +([\d.]+) +([\d.]+) +([\d.]+)%$", err, re.MULTILINE)]
    assert (status, rows[0][0], rows[-1][0]) == (0, result.front.ideal[0], result.front.nadir[0])
    assert all(0 <= gap - 100 * (1 - result.bound.twet_at(makespan) / twet) < 0.0101 for makespan, twet, gap in rows)
    assert 0 <= 100 * result.bound.share - float(re.search(r"at least ([\d.]+)% of", err)[1]) < 0.01


def test_a_gap_too_small_to_see_is_not_called_proven(capsys):
    result = upmsp.solve(upmsp.generate(5, 2), evaluations=50)
    makespan, twet = end = result.front[-1].end
    close = replace(result, front=upmsp.Front([Piece(0, end, end)]), bound=upmsp.Bound([(makespan, twet - 1e-7)], 1))
    say_trust(close)
    say_front(close)
    said = capsys.readouterr().err
    assert ("proven" in said, "at least 99.99%" in said, " 0.01%" in said) == (False, True, True)
    say_front(replace(close, details={"proven_ranges": [[0, None]]}))
    assert " proven" in capsys.readouterr().err


def test_a_twet_of_zero_has_no_gap(capsys):
    result = upmsp.solve(upmsp.generate(5, 2), evaluations=50)
    say_front(replace(result, front=upmsp.Front([Piece(0, (9, 0), (9, 0))]), bound=upmsp.Bound([(5, 0)], 1)))
    assert re.search(r" 9 +0 +proven\n", capsys.readouterr().err)


@pytest.mark.parametrize("keys", [None, ["solutions"]])
def test_a_result_or_bare_solutions_can_be_bounded_in_place(upmsp_says, keys):
    document = json.loads(Path("result.json").read_text())
    Path("result.json").write_text(json.dumps({key: document[key] for key in keys or document}))
    status, _, err = upmsp_says("bound instance.json result.json -o result.json --time-limit 600 --threads 1")
    result = upmsp.read_result("result.json")
    assert (status, result.details["proven"], result.bound.share) == (0, True, 1)
    assert result.bound.outline[0] == result.front[0].start
    assert "The front is proven optimal." in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bound instance.json result.json", "give -o"),
        ("bound instance.json result.json -o instance.json", "would overwrite instance.json"),
        ("bound instance.json result.json --report result.json", "would overwrite result.json"),
        ("bound instance.json instance.json -o out.json", "this is an instance file"),
        ("bound instance.json result.json -o out.json --time-limit 0", "the time limit must be"),
        ("solve instance.json -o out.json --time-limit 36000 --bound -1", "--bound must be"),
    ],
)
def test_bad_input_is_refused_before_the_work(upmsp_says, line, message):
    status, _, err = upmsp_says(line)
    assert (status, Path("out.json").exists()) == (2, False)
    assert message in err


@pytest.mark.parametrize(
    ("bound", "status", "message"),
    [
        ({"outline": [[8, 27]]}, 0, "ignored the bound"),
        ({"outline": [[9, 0]]}, 0, "ignored the bound"),
        ({"outline": [[8, 2], [8, 1]]}, 2, "bound.outline: expected at least one point, and makespans that rise"),
        ({"outline": [[7, 1], [8, 2]]}, 2, "bound.outline: its TWET must not rise"),
        ({"outline": [[1, -1e299]]}, 2, "neither a makespan nor a TWET can be negative"),
        (7, 2, 'bound: expected an object, found 7. Delete the key "bound" from the file'),
        ({}, 2, '"outline" is missing'),
        ({"outline": [[8]]}, 2, "bound.outline[0]: expected [makespan, TWET]"),
        ({"outline": [[8, 0]], "weak": 1}, 2, "bound.weak: expected true or false"),
    ],
)
def test_a_stored_bound_is_checked(upmsp_says, bound, status, message):
    Path("result.json").write_text(json.dumps(json.loads(Path("result.json").read_text()) | {"bound": bound}))
    outcome = upmsp_says("schedule instance.json result.json")
    assert outcome.status == status
    assert message in outcome.err
