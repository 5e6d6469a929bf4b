"""What all rule files share.

A rule is one shell line, `{UPMSP} ...`. Whatever it depends on besides its input files goes into one param made by
`job(...)`, with `code=fingerprint("upmsp.some.module", ...)` for the source that it runs.
"""

import shlex
import sys

from upmsp.study.fingerprint import fingerprint
from upmsp.study.layout import Layout
from upmsp.study.plan import Plan, job

UPMSP = f"{shlex.quote(sys.executable)} -m upmsp"
PLAN = Plan.of(config)
CONFIG = PLAN.config
LAYOUT = Layout(CONFIG.study)
INSTANCES = {instance.key: instance for instance in CONFIG.instances}
ALGORITHMS = {algorithm.key: algorithm for algorithm in CONFIG.algorithms}
COMPARISONS = {comparison.key: comparison for comparison in CONFIG.compared}
TUNINGS = [str(LAYOUT.tuning(algorithm.key)) for algorithm in CONFIG.tuned]


def runs_of(instance, algorithms=None):
    """The run files of an instance (by key), for the given algorithms (by name) or for all."""
    chosen = CONFIG.algorithms if algorithms is None else map(CONFIG.algorithm, algorithms)
    return [str(LAYOUT.run(instance, algorithm.key, seed)) for algorithm in chosen for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


wildcard_constraints:
    instance=r"[^/]+",
    algorithm=r"[^/]+",
    comparison=r"[^/]+",
    seed=r"\d+",


rule settings:
    """Changes with every edit of the config, so only the summaries of the whole study may depend on it."""
    output:
        LAYOUT.settings,
    localrule: True
    params:
        job=CONFIG.model_dump_json(),
    shell:
        "printf '%s\\n' {params.job:q} > {output:q}"
