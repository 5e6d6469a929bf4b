"""Where the files that are made from a study's runs lie.

results/<study>/
  references/<instance>.json    the reference point of each comparison
  measures/<instance>.json      a `Measures`
reports/<study>/
  index.html, assets/, tables/, figures/, figures/instances/<instance>/, instances/<instance>.html
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.settings import Config
from upmsp.study.layout import Layout
from upmsp.study.published import PAPER_ALGORITHMS

TIDY_TABLES = [
    "summary",
    "instances",
    "table1",
    "claims",
    "indicators",
    "means",
    "reference_points",
    "ranks",
    "tests",
    "instance_tests",
    "best_known",
    "runs",
    "failures",
    "scaling",
    "algorithms",
    "traces",
    "time_to_target",
    "expected_time",
]
CSV_FILES = [f"{name}.csv" for name in TIDY_TABLES]
STUDY_LATEX = ("algorithms.tex", "table1.tex")
COMPARISON_LATEX = ("ranks", "tests", "hypervolumes")
FIGURE_SUFFIXES = (".svg", ".pdf")


@dataclass(frozen=True)
class Outputs:
    """Paths of what is made from the runs. Arguments are keys, or Snakemake wildcards."""

    layout: Layout

    def references(self, instance: str) -> Path:
        return self.layout.results / f"references/{instance}.json"

    def measures(self, instance: str) -> Path:
        return self.layout.results / f"measures/{instance}.json"

    def page(self, instance: str) -> Path:
        return self.layout.reports / f"instances/{instance}.html"

    def figure(self, name: str) -> Path:
        """Without a suffix: each figure is written as .svg and .pdf."""
        return self.layout.reports / f"figures/{name}"

    def instance_figure(self, instance: str, name: str) -> Path:
        return self.figure(f"instances/{instance}/{name}")

    def table(self, file: str) -> Path:
        return self.layout.reports / f"tables/{file}"

    def asset(self, file: str) -> Path:
        return self.layout.reports / f"assets/{file}"

    def strays(self, config: Config) -> list[Path]:
        """What earlier settings left behind. Only files of the kinds that a study writes are among them."""
        keys, compared = [spec.key for spec in config.instances], [each.key for each in config.compared]
        own = [name(key) for key in keys for name in (self.references, self.measures, self.page)]
        own += [self.table(f"{name}-{key}.tex") for name in COMPARISON_LATEX for key in compared]
        figures = [self.instance_figure(key, name) for key in keys for name in instance_figures(compared)]
        figures += map(self.figure, study_figures(config))
        own += [Path(f"{stem}{suffix}") for stem in figures for suffix in FIGURE_SUFFIXES]
        patterns = [name("*") for name in (self.references, self.measures, self.page)]
        patterns += [self.table(f"{name}-*.tex") for name in COMPARISON_LATEX]
        stems = [self.instance_figure("*", name) for name in instance_figures(["*"])]
        stems += map(self.figure, ("ranks-*", "tuning-*", "scaling", "figure1"))
        patterns += [Path(f"{stem}{suffix}") for stem in stems for suffix in FIGURE_SUFFIXES]
        root = self.layout.root
        return sorted({path for pattern in patterns for path in root.glob(str(pattern.relative_to(root)))} - set(own))


def instance_figures(comparisons: list[str]) -> list[str]:
    return ["fronts", "attainment", *(f"{name}-{key}" for key in comparisons for name in ("hypervolume", "anytime"))]


def study_figures(config: Config) -> list[str]:
    names = [f"ranks-{each.key}" for each in config.compared] + [f"tuning-{each.key}" for each in config.tuned]
    names += ["time-to-target", "target-distribution"]
    return names + ["scaling"] * bool(thread_variants(config)) + ["figure1"] * has_paper_algorithms(config)


def has_paper_algorithms(config: Config) -> bool:
    return set(PAPER_ALGORITHMS) <= {algorithm.name for algorithm in config.algorithms}


def thread_variants(config: Config) -> list[list[Algorithm]]:
    """The sets of algorithms that differ in their threads alone, each from its fewest threads to its most."""
    alike = defaultdict(list)
    for algorithm in sorted(config.algorithms, key=config.threads_of):
        source = algorithm.built_in, algorithm.function, str(algorithm.command)
        alike[source, tuple(sorted(algorithm.parameters.items()))].append(algorithm)
    return [family for family in alike.values() if len(set(map(config.threads_of, family))) > 1]
