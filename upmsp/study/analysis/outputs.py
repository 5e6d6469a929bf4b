"""The files that are made from a study's runs: which there are, and where they lie.

The Snakemake rules declare their outputs from this module, and the writers in `upmsp.report` take their paths from it.

    results/<study>/
      references/<instance>.json    the reference point of each comparison
      measures/<instance>.json      a `Measures`
    reports/<study>/
      index.html, assets/, tables/, figures/, figures/instances/<instance>/, instances/<instance>.html
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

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
_FIGURE_SUFFIXES = (".svg", ".pdf")


class FigureKind(NamedTuple):
    """A kind of figure. Its `name` is that of its files, and of its caption in workflow/report/.

    `category` is its heading in `snakemake --report`. There may be `one_per` comparison, or per tuned algorithm.
    """

    name: str
    category: str
    one_per: Literal["comparison", "algorithm"] | None = None
    is_wanted: Callable[[Config], bool] = lambda _: True

    @property
    def is_of_instance(self) -> bool:
        """Whether each instance has its own."""
        return self.category == "Instances"


class FigureName(NamedTuple):
    """One figure of a study: its kind, and the key of its comparison or algorithm if there is one for each."""

    kind: FigureKind
    key: str

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        return f"{self.kind.name}-{self.key}" if self.key else self.kind.name


FIGURES = (
    FigureKind("fronts", "Instances"),
    FigureKind("attainment", "Instances"),
    FigureKind("hypervolume", "Instances", one_per="comparison"),
    FigureKind("anytime", "Instances", one_per="comparison"),
    FigureKind("time-to-target", "Time to target"),
    FigureKind("target-distribution", "Time to target"),
    FigureKind("figure1", "The paper", is_wanted=lambda config: _has_paper_algorithms(config)),
    FigureKind("ranks", "Ranks", one_per="comparison"),
    FigureKind("tuning", "Tuning", one_per="algorithm"),
    FigureKind("scaling", "Thread scaling", is_wanted=lambda config: bool(thread_variants(config))),
)
"""Every figure of a report. The rules declare these, `report.figures` draws them, and `stale_files` clears up."""


@dataclass(frozen=True)
class Outputs:
    """The paths of what is made from a study's runs. An instance is given by its key, or by a Snakemake wildcard."""

    layout: Layout

    def references(self, instance: str) -> Path:
        """Return the path of an instance's reference points."""
        return self.layout.results / f"references/{instance}.json"

    def measures(self, instance: str) -> Path:
        """Return the path of an instance's measures."""
        return self.layout.results / f"measures/{instance}.json"

    def page(self, instance: str) -> Path:
        """Return the path of an instance's page."""
        return self.layout.reports / f"instances/{instance}.html"

    def figure(self, name: str) -> Path:
        """Return the path of a study's figure without a suffix, since it is written as both .svg and .pdf."""
        return self.layout.reports / f"figures/{name}"

    def instance_figure(self, instance: str, name: str) -> Path:
        """Return the path of one instance's figure, without a suffix."""
        return self.figure(f"instances/{instance}/{name}")

    def table(self, file: str) -> Path:
        """Return the path of a CSV or LaTeX table."""
        return self.layout.reports / f"tables/{file}"

    def asset(self, file: str) -> Path:
        """Return the path of the style sheet or the script that the pages share."""
        return self.layout.reports / f"assets/{file}"

    def stale_files(self, config: Config) -> list[Path]:
        """Return the files that earlier settings left behind. Only files of the kinds that a study writes can be."""
        every_figure = [FigureName(kind, "*" if kind.one_per else "") for kind in FIGURES]
        patterns = self._files_that_vary(["*"], ["*"], every_figure)
        root = self.layout.root
        found = {path for pattern in patterns for path in root.glob(str(pattern.relative_to(root)))}
        instances = [spec.key for spec in config.instances]
        comparisons = [comparison.key for comparison in config.compared]
        current = self._files_that_vary(instances, comparisons, instance_figures(config) + study_figures(config))
        return sorted(found - set(current))

    def _files_that_vary(self, instances: list[str], comparisons: list[str], figures: list[FigureName]) -> list[Path]:
        """Return the paths that depend on the config, for these keys of instances and comparisons and these figures."""
        paths = [path_of(key) for key in instances for path_of in (self.references, self.measures, self.page)]
        paths += [self.table(f"{name}-{key}.tex") for name in COMPARISON_LATEX for key in comparisons]
        stems = [self.figure(figure.stem) for figure in figures if not figure.kind.is_of_instance]
        stems += [
            self.instance_figure(key, figure.stem)
            for key in instances
            for figure in figures
            if figure.kind.is_of_instance
        ]
        return paths + [Path(f"{stem}{suffix}") for stem in stems for suffix in _FIGURE_SUFFIXES]


def instance_figures(config: Config) -> list[FigureName]:
    """Return the figures that a study with this config draws of each instance."""
    return [figure for figure in _figures(config) if figure.kind.is_of_instance]


def study_figures(config: Config) -> list[FigureName]:
    """Return the figures that a study with this config draws of all its instances together."""
    return [figure for figure in _figures(config) if not figure.kind.is_of_instance]


def _figures(config: Config) -> list[FigureName]:
    """Return every figure that this config calls for, in the order of `FIGURES`."""
    keys = {
        None: [""],
        "comparison": [comparison.key for comparison in config.compared],
        "algorithm": [algorithm.key for algorithm in config.tuned],
    }
    return [FigureName(kind, key) for kind in FIGURES if kind.is_wanted(config) for key in keys[kind.one_per]]


def _has_paper_algorithms(config: Config) -> bool:
    return set(PAPER_ALGORITHMS) <= {algorithm.name for algorithm in config.algorithms}


def thread_variants(config: Config) -> list[list[Algorithm]]:
    """Return the sets of algorithms that differ in their threads alone, each from its fewest threads to its most."""
    alike = defaultdict(list)
    for algorithm in sorted(config.algorithms, key=config.threads_of):
        source = algorithm.built_in, algorithm.function, str(algorithm.command)
        alike[source, tuple(sorted(algorithm.parameters.items()))].append(algorithm)
    return [family for family in alike.values() if len(set(map(config.threads_of, family))) > 1]
