"""Random instances by section 5.1 of the paper, which follows Lee and Pinedo (1997)."""

import hashlib
import itertools

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_integer, check_number
from upmsp.problem.instance import Instance, Job
from upmsp.problem.limits import check_size

_SIZES = {"S": ((20, 30, 40), (3, 5)), "M": ((50, 75, 100), (4, 6, 8)), "L": ((200, 300, 400), (10, 20, 30))}
PAPER_INSTANCES = {
    f"{size}_J{jobs}_M{machines}": (jobs, machines)
    for size, factors in _SIZES.items()
    for jobs, machines in itertools.product(*factors)
}


def generate(
    jobs: int,
    machines: int,
    seed: int = 1,
    *,
    setup_severity: float = 0.2,
    due_tightness: float = 0.3,
    due_range: float = 0.25,
    eligibility: float = 1.0,
    name: str | None = None,
) -> Instance:
    """An instance with the factors eta (`setup_severity`), tau (`due_tightness`) and R (`due_range`).

    `eligibility` is the chance that a machine can process a job; every job keeps at least one machine.
    """
    check_integer("jobs", jobs, 1)
    check_integer("machines", machines, 1)
    check_integer("seed", seed, 0)
    check_number("setup_severity", setup_severity, 0, 100)
    for factor, value in (("due_tightness", due_tightness), ("due_range", due_range), ("eligibility", eligibility)):
        check_number(factor, value, 0, 1)
    check_size(jobs, machines, setup_severity > 0)

    # RandomState's streams are frozen across numpy releases, so a seed names the same instance for good.
    rng = np.random.RandomState(np.random.MT19937(seed))
    processing = rng.randint(50, 151, (machines, jobs)).astype(float)
    mean_processing = float(processing.mean())
    weights = rng.randint(1, 101, (jobs, 2))
    windows = _due_windows(rng, jobs, machines, mean_processing, setup_severity, due_tightness, due_range)
    eligible = rng.random_sample((machines, jobs)) < eligibility
    stranded = np.flatnonzero(~eligible.any(axis=0))
    eligible[rng.randint(machines, size=jobs)[stranded], stranded] = True
    longest_setup = max(1, round(2 * setup_severity * mean_processing))
    return Instance(
        name=name or f"J{jobs}_M{machines}_s{seed}",
        machines=[f"M{machine + 1}" for machine in range(machines)],
        jobs=[Job(f"J{job + 1}", *windows[job], *weights[job]) for job in range(jobs)],
        processing=np.where(eligible, processing, np.nan),
        setup=_setups(rng, jobs, machines, longest_setup) if setup_severity > 0 else None,
    )


def _due_windows(
    rng: np.random.RandomState, jobs: int, machines: int, mean_processing: float, eta: float, tau: float, spread: float
) -> np.ndarray:
    jobs_per_machine = jobs / machines
    # The paper's coefficient beta turns negative for eta above 2.8, far outside the range that it was fitted on.
    setup_share = max(0.0, 0.4 + 10 / jobs_per_machine**2 - eta / 7)
    makespan = (setup_share * eta + 1) * mean_processing * jobs_per_machine
    mean_due = makespan * (1 - tau)
    tight = rng.random_sample((jobs, 1)) < tau
    low = np.where(tight, (1 - spread) * mean_due, mean_due)
    high = np.where(tight, mean_due, mean_due + (makespan - mean_due) * spread)
    return np.rint(np.sort(low + (high - low) * rng.random_sample((jobs, 2)), axis=1))


def _setups(rng: np.random.RandomState, jobs: int, machines: int, longest: int) -> np.ndarray:
    setup = np.empty((machines, jobs, jobs), np.min_scalar_type(longest))
    for table in setup:
        table[:] = rng.randint(1, longest + 1, (jobs, jobs), dtype=np.int32)
        np.fill_diagonal(table, 0)
    return setup


def seed_of(name: str) -> int:
    """A seed that depends on the name alone, so that adding an instance to a study changes no other."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4], "big")


def paper_instance(name: str) -> Instance:
    """One of the 24 instances of the paper's design, `S_J20_M3` to `L_J400_M30`."""
    if name not in PAPER_INSTANCES:
        raise InputError(f"{name!r} is not one of the paper's instances: {', '.join(PAPER_INSTANCES)}")
    return generate(*PAPER_INSTANCES[name], seed_of(name), name=name)


def paper_time_limit(n_jobs: int) -> float:
    """The seconds that section 5.2 gives one run."""
    return float((50 if n_jobs <= 40 else 85) * n_jobs)
