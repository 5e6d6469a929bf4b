"""Studies that are started, and filled without solving."""

from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from tests.report.studies import sampled
from upmsp.formats.json.result import result_bytes
from upmsp.study.layout import Failure, TuningOutcome
from upmsp.study.running.instances import build_instance
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.study import Study

SHOP = {"name": "shop", "jobs": 6, "machines": 2}
CONFIG = {"study": "s", "instances": [SHOP], "algorithms": ["anneal"], "runs": 2, "budget": {"seconds": 1}}


def start(folder=".", luck=None, cpu="Chip", heat=2, **changes):
    """Start a study. With `luck`, fill it with random fronts that depend on that, or with failures for "bad"."""
    Path(folder).mkdir(exist_ok=True)
    with chdir(folder):
        plan = StudyPlan.of(CONFIG | changes)
        plan.agenda().start()
        study = Study.open(plan.layout)
        shops = {spec.name: build_instance(spec) for spec in plan.config.instances}
        for item in study.work_items() if luck else ():
            item.fetch_or_make(study.store, lambda item=item: made(item, shops, luck, cpu, heat))


def made(item, shops, luck, cpu, heat):
    if item.key.kind == "tunings":
        lists = {name: [] for name in ("seeds", "validation_seeds", "published_scores", "best_scores")}
        found = {"published": {}, "best": {}, "parameters": {"heat": heat}, "p_value": None, "verdict": ""}
        trials = [{"number": 0, "parameters": {}, "score": 1}]
        outcome = TuningOutcome(**item.labels, **lists, **found, adopted=True, trials=trials)
        return outcome.model_dump_json(indent=1).encode(), False
    if luck == "bad":
        return Failure(**item.labels, seed=item.seed, kind="crashed", message="no").model_dump_json().encode(), True
    run = sampled(shops[item.instance], 3, 100 * luck + (item.seed or 0))
    return result_bytes(replace(run, algorithm=item.algorithm, seed=item.seed or 0, cpu_model=cpu)), False
