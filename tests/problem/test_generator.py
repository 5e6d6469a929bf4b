import numpy as np
import pytest

from upmsp import InputError, generate
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance, paper_time_limit


def test_the_named_instances_cost_what_the_paper_says():
    names = list(PAPER_INSTANCES)
    assert (len(names), names[0], names[-1]) == (24, "S_J20_M3", "L_J400_M30")
    assert sum(paper_time_limit(jobs) for jobs, _ in PAPER_INSTANCES.values()) == 295_875


def test_values_follow_section_5_1():
    instance = paper_instance("L_J400_M10")
    mean = instance.processing.mean()
    assert (instance.processing.min(), instance.processing.max()) == (50, 150)
    setups = instance.setup[:, ~np.eye(400, dtype=bool)]
    assert (setups.min(), setups.max()) == (1, round(0.4 * mean))
    makespan = ((0.4 + 10 / 40**2 - 0.2 / 7) * 0.2 * mean + mean) * 40
    due = 0.7 * makespan
    windows = np.array([(job.due_earliest, job.due_latest) for job in instance.jobs])
    assert windows.min() == pytest.approx(0.75 * due, abs=15)
    assert windows.max() == pytest.approx(due + 0.25 * (makespan - due), abs=15)
    assert np.mean(windows.mean(axis=1) < due) == pytest.approx(0.3, abs=0.06)


def test_scarce_eligibility_leaves_every_job_a_machine():
    assert (generate(50, 8, eligibility=0).eligible.sum(axis=0) == 1).all()
    assert generate(200, 8, eligibility=0.6).eligible.mean() == pytest.approx(0.6, abs=0.04)


def test_the_seed_alone_fixes_an_instance():
    assert generate(9, 2, 5).checksum == generate(9, 2, 5).checksum != generate(9, 2, 6).checksum


def test_a_factor_out_of_range_is_named():
    with pytest.raises(InputError, match="due_range must be a number from 0 to 1"):
        generate(9, 2, due_range=1.5)


def test_families_have_setups_only_between_them():
    setup = generate(40, 3, families=5, setup_severity=0.8).setup
    family = setup[0].argmin(axis=0)
    assert np.bincount(family)[np.unique(family)].tolist() == [8] * 5
    assert np.array_equal(setup == 0, np.broadcast_to(family[:, None] == family, setup.shape))
    assert len(np.unique(setup.transpose(1, 0, 2).reshape(40, -1), axis=0)) == 5


def test_earliness_weights_are_multiplied_exactly_and_rounded_up():
    plain, more = ([job.earliness_weight for job in generate(400, 1, earliness=factor).jobs] for factor in (1, 1.1))
    assert more == [-(-11 * weight // 10) for weight in plain]


def test_machines_are_identical_or_differ_mostly_in_speed():
    identical, correlated = (generate(200, 4, machine_kind=kind) for kind in ("identical", "correlated"))
    assert (identical.processing == identical.processing[0]).all()
    assert (identical.setup == identical.setup[0]).all()
    assert np.corrcoef(correlated.processing).min() > 0.85
    assert np.ptp(correlated.processing.mean(axis=1)) > 10


def test_a_load_spreads_the_due_dates_and_a_lead_time_releases_jobs_before_them():
    instance = generate(400, 4, setup_severity=0, machine_kind="identical", load=0.8, lead_time=3, earliness=0)
    due, release = np.array([(job.due_latest, job.release) for job in instance.jobs]).T
    horizon = instance.processing[0].sum() / 4 / 0.8
    assert np.quantile(due, [0.25, 0.5, 0.75, 1]) / horizon == pytest.approx([0.25, 0.5, 0.75, 1], abs=0.06)
    lead = (due - release - instance.processing[0])[release > 0] / instance.processing.mean()
    assert (lead.min(), lead.mean(), lead.max()) == pytest.approx((1.5, 3, 4.5), abs=0.2)
    assert not any(job.earliness_weight for job in instance.jobs)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"machine_kind": "alike"}, "machine_kind must be one of unrelated, correlated, identical, not 'alike'"),
        ({"families": -1}, "families must be a whole number"),
        ({"families": 2, "setup_severity": 0}, "they need a setup_severity above 0"),
        ({"load": 0}, "load must be a number"),
        ({"load": 1, "due_range": 0.5}, "load sets the due dates"),
    ],
)
def test_a_shape_that_cannot_be_is_named(shape, message):
    with pytest.raises(InputError, match=message):
        generate(5, 2, **shape)
