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
