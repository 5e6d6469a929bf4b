"""The times of jobs when their flats are worked out again from checkpoints."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tests.instances import random_sequences
from tests.simulation import front_of, ruled_instance
from tests.sweeps import sampled
from upmsp import Hours, InputError, evaluate, generate, solve
from upmsp.pareto.timing import job_times
from upmsp.pareto.timing.timer import schedule_of

SHIFTS = Hours(period=240, open=[(0, 160)])


def in_blocks(monkeypatch, size, *arguments):
    monkeypatch.setattr(job_times, "_BLOCK_BYTES", size)
    return schedule_of(*arguments).operations


@pytest.mark.parametrize("size", sampled([1, 100], 1))
def test_blocks_change_no_schedule(size, monkeypatch):
    compared = 0
    for seed in range(300):
        instance = ruled_instance(seed)
        sequences = random_sequences(instance, np.random.default_rng(seed))
        for piece in front_of(instance, [sequences]):
            task = instance, sequences, (piece.start[0] + piece.end[0]) / 2
            assert in_blocks(monkeypatch, size, *task) == in_blocks(monkeypatch, 2**60, *task), seed
            compared += 1
    assert compared > 200


def test_blocks_keep_the_jobs_of_a_replan_where_they_were(monkeypatch):
    shop = generate(12, 2, due_tightness=0.05).replace(hours=SHIFTS)
    previous = solve(shop, evaluations=2000).schedule()
    free = shop.replace(jobs=[replace(job, earliness_weight=0, tardiness_weight=0) for job in shop.jobs])
    (*first, moved), second = previous.sequences
    task = free, [first, [*second, moved]], None, solve(free, evaluations=1, previous=previous).replan
    whole = in_blocks(monkeypatch, 2**60, *task)
    assert in_blocks(monkeypatch, 1, *task) == whole != schedule_of(*task[:2]).operations


@pytest.mark.parametrize(
    ("jobs", "machines", "blocks"), [pytest.param(1200, 1, 12, marks=pytest.mark.slow), (2400, 8, 1)]
)
def test_a_long_schedule_holds_a_small_part_of_its_flats_at_once(jobs, machines, blocks, monkeypatch):
    shop = generate(jobs, machines, setup_severity=0, due_tightness=0.05).replace(hours=SHIFTS)
    order = sorted(range(jobs), key=lambda job: shop.jobs[job].due_latest)
    sequences = [order[machine::machines] for machine in range(machines)]
    stops = (stop for each in enumerate(sequences) for stop in reversed(job_times.SequenceFlats(shop, *each)))
    flats = sum(stop.flats.nbytes for stop in stops)
    schedule_of(shop, sequences)  # Compiles.
    tracemalloc.start()
    try:
        in_blocks(monkeypatch, flats // blocks, shop, sequences)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert flats / blocks / machines < peak < flats / 2


def test_a_makespan_out_of_reach_is_told_the_length_of_the_longest_machine():
    shop = generate(9, 3).replace(hours=SHIFTS)
    sequences = [[0, 1], [2, 3, 4, 5, 6, 7], [8]]
    least = evaluate(shop, [sequences]).front.ideal[0]
    with pytest.raises(InputError, match=f"their least makespan is {least:g}$"):
        schedule_of(shop, sequences, 1)
