"""Random instances by section 5.1 of the paper, which follows Lee and Pinedo (1997), and other shapes of shop.

A seed must name the same instance in every release, so the order of the random draws cannot change.
"""

import hashlib
import itertools

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_integer, check_kind, check_number
from upmsp.problem.families import FamilySetups
from upmsp.problem.instance import Instance
from upmsp.problem.job import Job
from upmsp.problem.limits import MAX_JOBS, check_setups, check_size

_SIZES = {"S": ((20, 30, 40), (3, 5)), "M": ((50, 75, 100), (4, 6, 8)), "L": ((200, 300, 400), (10, 20, 30))}
PAPER_INSTANCES = {
    f"{size}_J{jobs}_M{machines}": (jobs, machines)
    for size, factors in _SIZES.items()
    for jobs, machines in itertools.product(*factors)
}
"""By name, the numbers of jobs and of machines of the paper's 24 instances."""
_MACHINE_KINDS = ("unrelated", "correlated", "identical")
_SHORTEST, _LONGEST, _HEAVIEST = 50, 150, 100  # The range of processing times, and the largest weight.
_TIGHTNESS, _RANGE = 0.3, 0.25
_SLOWEST, _SCATTER = 1.5, 0.15  # A correlated machine is off by up to this factor, and each time by this share.
_DECIMALS = 9  # Weights are first rounded to these, so that 1.1 times 50 does not go up to 56.
_USED_SETUP = 0.4  # About the share of the mean setup that a good schedule spends on each job.


def generate(
    jobs: int,
    machines: int,
    seed: int = 1,
    *,
    setup_severity: float = 0.2,
    due_tightness: float = _TIGHTNESS,
    due_range: float = _RANGE,
    eligibility: float = 1.0,
    families: int = 0,
    machine_kind: str = "unrelated",
    load: float | None = None,
    lead_time: float | None = None,
    earliness: float = 1.0,
    name: str | None = None,
) -> Instance:
    """Return a random instance with so many jobs and machines. The same arguments always give the same instance.

    Processing times are whole numbers from 50 to 150, and weights from 1 to 100. These factors are those of the paper's
    design, which follows Lee and Pinedo (1997):

    - `setup_severity` (eta): the mean setup as a share of the mean processing time. With 0 there are no setups.
    - `due_tightness` (tau), from 0 to 1: the higher it is, the earlier the due dates.
    - `due_range` (R), from 0 to 1: the higher it is, the further the due dates are spread.
    - `eligibility`: the chance that a machine can process a job. Every job keeps at least one machine.

    The others give shapes of shop that the paper lacks:

    - `families`: the number of families of jobs. There are then setups only between jobs of different families.
    - `machine_kind`: "unrelated", "correlated" (each has a speed, which scales the times) or "identical".
    - `load`: spreads the due dates evenly, so that about this share of the machines' time is needed to meet them.
      It takes the place of `due_tightness` and `due_range`.
    - `lead_time`: releases each job about this many mean processing times before it must start.
    - `earliness`: multiplies the earliness weights. With 0, being early is free.

    >>> generate(20, 3, seed=7)
    Instance('J20_M3_s7', 20 jobs, 3 machines)
    """
    check_integer("jobs", jobs, 1)
    check_integer("machines", machines, 1)
    check_integer("seed", seed, 0)
    check_kind("name", name, str | None, "text")
    _check_factors(setup_severity, due_tightness, due_range, eligibility)
    _check_shape(families, machine_kind, load, lead_time, earliness)
    if load is not None and (due_tightness, due_range) != (_TIGHTNESS, _RANGE):
        raise InputError("load sets the due dates, so it cannot go with due_tightness or due_range")
    if families and not setup_severity:
        raise InputError("families differ only in their setups, so they need a setup_severity above 0")
    check_size(jobs, machines, setup_severity > 0 and not families)
    check_setups(machines, min(families, jobs), min(families, jobs))

    # RandomState's streams are frozen across numpy releases, so a seed names the same instance for good.
    rng = np.random.RandomState(np.random.MT19937(seed))
    processing = rng.randint(_SHORTEST, _LONGEST + 1, (machines, jobs)).astype(float)
    mean_processing = float(processing.mean())
    weights = rng.randint(1, _HEAVIEST + 1, (jobs, 2))
    windows = _due_windows(rng, jobs, machines, mean_processing, setup_severity, due_tightness, due_range)
    eligible = _eligible(rng, jobs, machines, eligibility)
    longest_setup = max(1, round(2 * setup_severity * mean_processing))

    # Each further factor has a stream of its own, so that choosing one leaves the others' draws as they were.
    streams = (np.random.RandomState(np.random.MT19937([seed, factor])) for factor in itertools.count(1))
    processing, slowness = _times_by_machine_kind(next(streams), processing, machine_kind)
    processing[~eligible] = np.nan
    due_stream, release_stream, family_stream = itertools.islice(streams, 3)
    if load is not None:
        work = np.nanmin(processing / slowness[:, None], axis=0).sum()
        work += _USED_SETUP * jobs * setup_severity * mean_processing
        windows = _spread_windows(due_stream, processing, work / (1 / slowness).sum() / load, mean_processing)
    releases = np.zeros(jobs)
    if lead_time is not None:
        lead = release_stream.uniform(0.5, 1.5, jobs) * lead_time * mean_processing
        releases = np.rint(windows[:, 1] - np.nanmin(processing, axis=0) - lead).clip(0)
    setup: np.ndarray | FamilySetups | None = None
    if setup_severity > 0:
        tables = 1 if machine_kind == "identical" or families else machines
        times = _setups(rng, min(families, jobs) or jobs, tables, longest_setup)
        if families:
            setup = FamilySetups(family_stream.permutation(jobs) % families, times)
        else:
            setup = np.broadcast_to(times, (machines, jobs, jobs))
    earliness_weights = np.ceil(np.round(weights[:, 0] * earliness, _DECIMALS))
    terms = np.column_stack((windows, earliness_weights, weights[:, 1], releases)).tolist()
    return Instance(
        name=name or f"J{jobs}_M{machines}_s{seed}",
        machines=[f"M{machine + 1}" for machine in range(machines)],
        jobs=[Job(f"J{job + 1}", *terms[job]) for job in range(jobs)],
        processing=processing,
        setup=setup,
    )


def paper_instance(name: str) -> Instance:
    """Return one of the 24 instances of the paper's design by its name, from `S_J20_M3` to `L_J400_M30`."""
    if name not in PAPER_INSTANCES:
        raise InputError(f"{name!r} is not one of the paper's instances: {', '.join(PAPER_INSTANCES)}")
    return generate(*PAPER_INSTANCES[name], seed_of(name), name=name)


def paper_time_limit(n_jobs: int) -> float:
    """Return the seconds that section 5.2 of the paper gives one run on so many jobs."""
    return float((50 if n_jobs <= 40 else 85) * n_jobs)


def seed_of(name: str) -> int:
    """Return a seed that depends on an instance's name alone, so that adding one to a study changes no other."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4], "big")


def _check_factors(setup_severity: float, due_tightness: float, due_range: float, eligibility: float) -> None:
    """Refuse values out of range for the factors of the paper's design."""
    check_number("setup_severity", setup_severity, 0, 100)
    for factor, value in (("due_tightness", due_tightness), ("due_range", due_range), ("eligibility", eligibility)):
        check_number(factor, value, 0, 1)


def _check_shape(
    families: int, machine_kind: str, load: float | None, lead_time: float | None, earliness: float
) -> None:
    """Refuse values out of range for the factors that go beyond the paper."""
    check_integer("families", families, 0, MAX_JOBS)
    if not isinstance(machine_kind, str) or machine_kind not in _MACHINE_KINDS:
        raise InputError(f"machine_kind must be one of {', '.join(_MACHINE_KINDS)}, not {machine_kind!r:.40}")
    if load is not None:
        check_number("load", load, 0.01, 100)
    if lead_time is not None:
        check_number("lead_time", lead_time, 0, 1000)
    check_number("earliness", earliness, 0, 100)


def _eligible(rng: np.random.RandomState, jobs: int, machines: int, chance: float) -> np.ndarray:
    """Draw, by [machine, job], whether the machine can do the job. A job that is left without any gets one."""
    eligible = rng.random_sample((machines, jobs)) < chance
    stranded = np.flatnonzero(~eligible.any(axis=0))
    eligible[rng.randint(machines, size=jobs)[stranded], stranded] = True
    return eligible


def _times_by_machine_kind(
    rng: np.random.RandomState, processing: np.ndarray, kind: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return processing times for a kind of machine, made from unrelated ones, and each machine's factor on them."""
    slowness = np.ones(len(processing))
    if kind == "identical":
        return np.tile(processing[0], (len(processing), 1)), slowness
    if kind == "correlated":
        slowness = _SLOWEST ** rng.uniform(-1, 1, len(processing))
        return np.rint(
            processing[0] * slowness[:, None] * rng.uniform(1 - _SCATTER, 1 + _SCATTER, processing.shape)
        ), slowness
    return processing, slowness


def _spread_windows(rng: np.random.RandomState, processing: np.ndarray, horizon: float, widest: float) -> np.ndarray:
    """Draw an [earliest, latest] due window for each job, at most `widest` long.

    It ends anywhere up to the horizon, but not before the job could.
    """
    latest = np.maximum(horizon * rng.random_sample(processing.shape[1]), np.nanmin(processing, axis=0))
    return np.rint(np.column_stack((latest - widest * rng.random_sample(len(latest)), latest))).clip(0)


def _due_windows(
    rng: np.random.RandomState, jobs: int, machines: int, mean_processing: float, eta: float, tau: float, spread: float
) -> np.ndarray:
    """Draw an [earliest, latest] row for each job by the paper's rule, around an estimate of the makespan.

    `eta` is the setup severity, `tau` the due tightness and `spread` the due range.
    """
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
    """Draw setups from 1 to `longest` by [machine, from, to], with 0 on each diagonal."""
    setup = np.empty((machines, jobs, jobs), np.min_scalar_type(longest))
    for table in setup:
        table[:] = rng.randint(1, longest + 1, (jobs, jobs), dtype=np.int32)
        np.fill_diagonal(table, 0)
    return setup
