"""Studies made from given or random sequences, so that measuring and reporting are tested without a solver."""

import shutil
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from tests.instances import random_sequences
from upmsp.files import write_text
from upmsp.formats.json.instance import write_instance
from upmsp.formats.json.result import result_bytes
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.report.figures.instance import write_instance_figures
from upmsp.report.study_pages import write_index, write_instance_page
from upmsp.report.table_files import write_tables
from upmsp.solvers.results import evaluate
from upmsp.study.analysis.measures import write_measures
from upmsp.study.analysis.references import write_references
from upmsp.study.analysis.scope import scopes
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.settings import Config
from upmsp.study.layout import Failure, Layout
from upmsp.study.store.keys import InstanceFacts
from upmsp.study.store.study import StartRecord, Study

HOSTILE = '=1+1 </script><img src=x onerror="window.ran=1"> 50% & $\\frac$ é_'


def sampled(instance, count, seed):
    """The joint front of random solutions."""
    rng = np.random.default_rng(seed)
    solutions = [random_sequences(instance, rng) for _ in range(count)]
    return replace(evaluate(instance, solutions), seed=seed)


def at_point(makespan, twet):
    """A result whose front is one point. It has no schedule, so it suits tables but not pages."""
    front = Front([Piece(0, (makespan, twet), (makespan, twet))])
    return Result(instance_name="", algorithm="", solutions=[[]], front=front)


def measured(settings, run, instance=None, tunings=()):
    """Store a study in the working directory and measure it. `run(instance, algorithm, seed)` is None to fail."""
    config = Config.parse({"study": "test", "runs": 1, **settings})
    layout, facts, shops = Layout(config.study), {}, {}
    shutil.rmtree(layout.results, ignore_errors=True)
    for seed, spec in enumerate(config.instances + (config.tuning.instances if config.tuning else []), start=1):
        shop = shops[spec.name] = instance or generate(*(spec.size or (6, 2)), seed, name=spec.name)
        write_instance(shop, layout.instance(spec.key))
        size = {"jobs": shop.n_jobs, "machines": shop.n_machines}
        facts[spec.name] = InstanceFacts(name=spec.name, checksum=shop.checksum, **size)
    setup = StartRecord(config=config, instances=facts, sources={each.name: each.key for each in config.algorithms})
    write_text(layout.latest, setup.model_dump_json())
    study = Study.open(layout)
    for outcome in tunings:
        item = study.tuning_item(config.algorithm(outcome.algorithm))
        item.fetch_or_make(study.store, lambda outcome=outcome: (outcome.model_dump_json(indent=1).encode(), False))
    for item in study.work_items():
        item.fetch_or_make(study.store, partial(_recorded, item, shops, run))
    for scope in scopes(study).values():
        write_references(scope)
        write_measures(scope)
    return Summary(study)


def _recorded(item, shops, run):
    if result := run(shops[item.instance], item.algorithm, item.seed):
        return result_bytes(
            replace(result, seed=item.seed, instance_name=item.instance, algorithm=item.algorithm)
        ), False
    return Failure(**item.labels, seed=item.seed, kind="crashed", message=HOSTILE).model_dump_json().encode(), True


def instance_page(shop, algorithms=("a", "b")):
    """Write a study of one shop in the working directory, and give the path of the shop's page."""
    settings = {"instances": [{"name": shop.name, "file": "shop.json"}], "algorithms": commands(*algorithms), "runs": 2}
    summary = measured(settings, lambda instance, _, seed: sampled(instance, 20, seed), shop)
    write_pages(summary)
    return summary.outputs.page(summary.config.instances[0].key)


def write_pages(summary):
    for scope in scopes(summary.study).values():
        write_instance_figures(scope)
        write_instance_page(scope)
    write_tables(summary)
    write_index(summary)


def drawn(plot, *arguments):
    """New axes, on which a plot has drawn."""
    plot(ax := Figure().subplots(), *arguments)
    return ax


def rows(table):
    return [[cell.text for cell in row] for row in table.rows]


def small(*names):
    return [{"name": name, "jobs": 6, "machines": 2} for name in names]


def commands(*names):
    return [{"name": name, "command": ["solver", name]} for name in names]
