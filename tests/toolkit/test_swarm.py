import numpy as np
import pytest

from tests.instances import random_instance, random_sequences
from upmsp import generate
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import to_plans, to_sequences
from upmsp.pareto.timing.timer import Timer
from upmsp.search.stream import new_stream
from upmsp.toolkit import Archive, Run, Swarm, construct
from upmsp.toolkit.packed_archives import pack
from upmsp.toolkit.swarm import move_swarm, new_swarm


def towards(start, sequences, guide):
    """Every move from `start` to a guide, applied to `sequences` in the order of section 4.3."""
    was = {job: (machine, position) for machine, jobs in enumerate(start) for position, job in enumerate(jobs)}
    moves = [(job, machine, position) for machine, jobs in enumerate(guide) for position, job in enumerate(jobs)]
    moves.sort(key=lambda move: (was[move[0]][0] == move[1], -abs(was[move[0]][1] - move[2])))
    for job, machine, position in moves:
        if was[job] != (machine, position):
            sequences = [[other for other in jobs if other != job] for jobs in sequences]
            sequences[machine].insert(position, job)
    return sequences


def distances(instance, curve, archive, overall):
    """From a curve to each solution's part of a front, between densely sampled points."""
    ideal, nadir = np.array(overall.ideal), np.array(overall.nadir)
    scale = nadir - ideal if len(set(overall.outline())) > 1 else np.maximum(nadir, 1)

    def points(pieces):
        return np.concatenate([np.linspace(piece.start, piece.end, 60) for piece in pieces]) / scale

    front = archive.front(instance)
    parts = (points(piece for piece in front if piece.solution == index) for index in range(len(archive)))
    return [np.linalg.norm(part[:, None] - points(curve), axis=2).min() for part in parts]


@pytest.mark.parametrize(("gprob", "pprob"), [(1, 0), (0, 1), (1, 1)])
def test_a_particle_follows_the_nearest_guides(gprob, pprob):
    checked = 0
    for seed in range(60):
        instance, rng = random_instance(seed, jobs=7), np.random.default_rng(seed)
        shop = instance.shop
        plans = to_plans(shop, [random_sequences(instance, rng) for _ in range(40)])
        own, personal, overall = (PlanArchive.of(Timer(instance), plans[:count]) for count in (1, 8, 40))
        start = expected = to_sequences(plans[0])
        clear = True
        for archive, probability in ((overall, gprob), (personal, pprob)):
            apart = distances(instance, own.front(instance), archive, overall.front(instance))
            clear &= len(apart) == 1 or np.diff(sorted(apart))[0] > 0.02
            if probability:
                expected = towards(start, expected, to_sequences(archive.plans[np.argmin(apart)]))
        if clear:
            swarm = new_swarm(shop, plans[:1], gprob, pprob, new_stream(1))
            move_swarm(shop, swarm, pack([personal, overall], 0), 1, np.zeros(1, np.int64))
            assert to_sequences(swarm.particles[0]) == expected, seed
            checked += len(overall) > 1
    assert checked >= 10


@pytest.mark.parametrize("seed", range(3))
def test_without_a_local_search_the_kernel_keeps_particles_as_python_would(seed, monkeypatch):
    def searched():
        run, calls = Run(generate(30, 3, seed=seed), evaluations=10**6), 0
        particles = construct(run, 6)
        personal = [Archive(run.instance, particle) for particle in particles]
        swarm = Swarm(run, particles, personal, neighbourhoods="none")
        while not swarm.converged:
            calls += 1
            for archive in swarm.move():
                run.add(archive)
        return [(archive.front, list(archive)) for archive in (*personal, run.archive)], run.spent, calls

    *compiled, few = searched()
    monkeypatch.setattr("upmsp.toolkit.swarm.pack", lambda *given: pack(*given)._replace(has_room=False))
    *stepwise, many = searched()
    assert compiled == stepwise
    assert few < many / 2
