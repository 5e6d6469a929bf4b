"""The neighbours of the committed study, beside an estimate of what the paper's runs could have searched."""

import pandas as pd

from benchmarks.baseline import baseline_rates, searched
from benchmarks.common import PAPER_CORES, TABLES, print_header, print_row
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance, paper_time_limit
from upmsp.study.published import PAPER_ALGORITHMS

SECONDS = 3


def against_papers_budget() -> None:
    """Print the study's evaluations beside the `-O0` baseline's rate times the paper's cores and time limit.

    That rate is taken around what PAMOCS-LS searches, with the published settings, in the study's count of neighbours.
    """
    ours = pd.read_csv(TABLES / "summary.csv", index_col=["instance", "algorithm"])["evaluations"]
    print_header(
        "Instance", "C -O0, a second", "Estimate, millions", *(f"{name}, millions" for name in PAPER_ALGORITHMS)
    )
    for name, (jobs, _machines) in PAPER_INSTANCES.items():
        run = searched(paper_instance(name), "pamocs-ls", evaluations=int(ours[name, "pamocs-ls"]))
        rate = baseline_rates(run, ["-O0"], SECONDS)["-O0"]
        estimate = rate * PAPER_CORES * paper_time_limit(jobs)
        counts = (ours[name, algorithm] for algorithm in PAPER_ALGORITHMS)
        compared = (f"{count / 1e6:,.1f} ({count / estimate:.2%})" for count in counts)
        print_row([name, f"{rate:,.0f}", f"{estimate / 1e6:,.0f}", *compared])
