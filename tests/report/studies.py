"""Studies made from given or random sequences, so that measuring and reporting are tested without a solver."""

from dataclasses import replace

import numpy as np

from tests.instances import random_sequences
from upmsp.files import write_text
from upmsp.formats.json.instance import write_instance
from upmsp.formats.json.result import write_result
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.solvers.solve import evaluate
from upmsp.study.analysis.measures import write_measures
from upmsp.study.analysis.references import write_references
from upmsp.study.analysis.scope import Scope
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.settings import Config
from upmsp.study.layout import Failure, Layout, Study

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


def measured(settings, run, instance=None):
    """Write a study into the working directory and measure it. `run(instance, algorithm, seed)` is None to fail."""
    config = Config.parse({"study": "test", "runs": 1, **settings})
    layout = Layout(config.study)
    write_text(layout.settings, config.model_dump_json())
    for spec in config.instances:
        shop = instance or generate(*(spec.size or (6, 2)), name=spec.name)
        write_instance(shop, layout.instance(spec.key))
        for algorithm in config.algorithms:
            for seed in config.seeds:
                result, path = run(shop, algorithm.name, seed), layout.run(spec.key, algorithm.key, seed)
                if result is None:
                    names = {"instance": spec.name, "algorithm": algorithm.name}
                    write_text(path, Failure(**names, seed=seed, kind="crashed", message=HOSTILE).model_dump_json())
                else:
                    write_result(replace(result, seed=seed), path)
        write_references(Scope.of(config, spec))
        write_measures(Scope.of(config, spec))
    return Summary(Study.load(layout.settings))


def small(*names):
    return [{"name": name, "jobs": 6, "machines": 2} for name in names]


def commands(*names):
    return [{"name": name, "command": ["solver", name]} for name in names]
