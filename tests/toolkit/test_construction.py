import math
from collections import Counter

import numpy as np
import pytest

from upmsp import Instance, Job, generate
from upmsp.problem.check import check_sequences
from upmsp.toolkit import Run, construct

DUE, PROCESSING = [10, 30, 20], [[4, 6, 9], [7, math.nan, 3]]


def chances(sequences, waiting, k1, k2):
    """The probability of each completion of a partial solution, straight from equations (15) and (16)."""
    if not waiting:
        return Counter({tuple(map(tuple, sequences)): 1})
    weights = {}
    for machine, times in enumerate(PROCESSING):
        eligible = [job for job in waiting if not math.isnan(times[job])]
        for job in eligible:
            load = sum(times[other] for other in sequences[machine]) + times[job]
            urgency = k1 * DUE[job] / np.mean([DUE[other] for other in waiting])
            weights[machine, job] = math.exp(-urgency - k2 * load / np.mean([times[other] for other in eligible]))
    total = Counter()
    for (machine, job), weight in weights.items():
        longer = [[*jobs, job] if index == machine else jobs for index, jobs in enumerate(sequences)]
        for solution, chance in chances(longer, waiting - {job}, k1, k2).items():
            total[solution] += chance * weight / sum(weights.values())
    return total


# With the second setting most draws are rejected, so all pairs get weighed.
@pytest.mark.parametrize(("k1", "k2"), [(2, 1), (6, 12)])
def test_solutions_are_drawn_by_equation_16(k1, k2):
    jobs = [Job(str(index), due, due, 1, 1) for index, due in enumerate(DUE)]
    run = Run(Instance(machines=["a", "b"], jobs=jobs, processing=PROCESSING), evaluations=5000)
    drawn = Counter(tuple(map(tuple, solution.sequences)) for solution in construct(run, 5000, k1, k2))
    for solution, chance in chances([[], []], {0, 1, 2}, k1, k2).items():
        assert drawn[solution] / 5000 == pytest.approx(chance, abs=0.025)


def test_long_sequences_do_not_underflow():
    instance = generate(900, 2, eligibility=0.5, setup_severity=0)
    sequences = construct(Run(instance, evaluations=9), 1, 3, 2)[0].sequences
    check_sequences(instance, sequences)
    due = [instance.jobs[job].due_earliest for job in sequences[0]]
    assert np.mean(due[:200]) < np.mean(due[-200:])


def test_a_halted_run_still_gets_one_feasible_solution():
    run = Run(generate(40, 4, eligibility=0.4))
    run.stop()
    (solution,) = construct(run)
    check_sequences(run.instance, solution.sequences)
    assert all(solution.sequences)
    assert list(run.archive) == [solution]
