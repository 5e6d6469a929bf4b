"""A study as it was last started: its config, its work items, and the store that holds their results.

Reports and commands begin with `Study.open`. It reads the `StartRecord` that the last launch left in the store, and
never the config files, which may have been edited since.
"""

import itertools
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, field_validator

from upmsp.errors import InputError
from upmsp.formats.account import about
from upmsp.formats.json.instance import parse_instance
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import unpacked
from upmsp.problem.instance import Instance
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import BudgetSpec, key_of
from upmsp.study.config.settings import Config
from upmsp.study.layout import Layout, TuningOutcome
from upmsp.study.own_code.identity import Code
from upmsp.study.store.entries import Store, possible_digests
from upmsp.study.store.items import WorkItem
from upmsp.study.store.keys import InstanceFacts, RunSpec, bound_item, run_items, tuning_item
from upmsp.study.store.migration import UNKNOWN, adopt, facts_of_file, recorded_code, stored_config


class StartRecord(BaseModel):
    """A config, and what the files that it names held when the study started. This is the store's latest.json.

    `instances` is by a hash of how each was built, and `sources` has each algorithm's code by its name.
    `environment` is the name of the software's record in `provenance`.
    """

    format: Literal["upmsp-store/1"] = "upmsp-store/1"
    config: Config
    instances: dict[str, InstanceFacts]
    sources: dict[str, Code]
    environment: str | None = None

    @field_validator("sources", mode="before")
    @classmethod
    def _read_bare_hashes(cls, sources: Any) -> Any:
        """Read the `sources` of releases before 0.2, which stored only the hash of the named files."""
        return {name: Code(source=code) if isinstance(code, str) else code for name, code in dict(sources).items()}

    @classmethod
    def last_of(cls, layout: Layout) -> Self | None:
        """Return the record of a study's last start, or None if it is missing, damaged or of a study on public sets."""
        with suppress(OSError, ValueError):
            return cls.model_validate_json(layout.latest.read_bytes())
        return None


class Study:
    """A study that compares algorithms, with its store.

    Runs are found by their keys, so one that is unlike the config is never taken for part of the study. `facts` has
    each instance's facts by its name.
    """

    def __init__(self, start_record: StartRecord, layout: Layout, store: Store) -> None:
        self.start_record = start_record
        self.config = start_record.config
        self.layout = layout
        self.store = store
        self.facts = {instance.name: instance for instance in start_record.instances.values()}
        self._tunings: dict[str, TuningOutcome | None] = {}

    @classmethod
    def open(cls, layout: Layout) -> Self:
        """Return the study as it was last started. If it predates the store, its results are adopted first."""
        store = Store(layout.store, writes=os.access(layout.results, os.W_OK))
        start_record = StartRecord.last_of(layout)
        if start_record is None:
            start_record = start_record_from_files(layout)
            adopt(layout, store)
        return cls(start_record, layout, store)

    def instance(self, key: str) -> Instance:
        """Read the instance that has this key in paths."""
        return stored_instance(self.layout, next(facts for facts in self.facts.values() if key_of(facts.name) == key))

    def tuning_item(self, algorithm: Algorithm) -> WorkItem:
        """Return the work item of the tuning of an algorithm that has a search space."""
        tuning = self.config.tuning
        assert tuning is not None
        training = [self.facts[spec.name] for spec in tuning.instances]
        return tuning_item(self.layout, self._run_spec(algorithm, tuning.budget), tuning, training)

    def tuning(self, algorithm: Algorithm) -> TuningOutcome | None:
        """Return the outcome of an algorithm's tuning, or None if it has not been tuned yet."""
        if algorithm.name not in self._tunings:
            content = self.tuning_item(algorithm).find(self.store).content
            self._tunings[algorithm.name] = TuningOutcome.model_validate_json(content) if content else None
        return self._tunings[algorithm.name]

    def tunings(self) -> list[TuningOutcome]:
        """Return the outcomes of the tunings that are finished."""
        return list(filter(None, map(self.tuning, self.config.tuned)))

    def tuned_parameters(self, algorithm: Algorithm) -> dict[str, Any] | None:
        """Return what tuning adds to an algorithm's parameters, or None while it waits for its tuning."""
        if algorithm not in self.config.tuned:
            return {}
        return outcome.parameters if (outcome := self.tuning(algorithm)) else None

    def run_items(self, spec: InstanceSpec, algorithm: Algorithm) -> list[WorkItem]:
        """Return the work items of an algorithm's runs on an instance, by seed.

        The list is empty while the algorithm waits for its tuning, since its parameters are not known until then.
        """
        if (tuned := self.tuned_parameters(algorithm)) is None:
            return []
        run_spec = self._run_spec(algorithm, self.config.budget_of(spec, algorithm))
        return run_items(self.layout, run_spec, self.facts[spec.name], self.config.seeds, tuned)

    def bound_item(self, spec: InstanceSpec) -> WorkItem | None:
        """Return the work item of an instance's lower bound, or None if the study asks for no bounds."""
        config = self.config
        return bound_item(self.layout, self.facts[spec.name], config.bound, config.threads) if config.bound else None

    def work_items(self) -> Iterator[WorkItem]:
        """Yield the work items of the tunings, then of the runs, and then of the bounds."""
        yield from map(self.tuning_item, self.config.tuned)
        for spec in self.config.instances:
            for algorithm in self.config.algorithms:
                yield from self.run_items(spec, algorithm)
        yield from filter(None, map(self.bound_item, self.config.instances))

    def files(self) -> set[Path]:
        """Return the paths at which the copies of the study's tunings, runs and bounds belong."""
        config, layout = self.config, self.layout
        runs = itertools.product(config.instances, config.algorithms, config.seeds)
        tunings = {layout.tuning(algorithm.key) for algorithm in config.tuned}
        bounds = {layout.bound(spec.key) for spec in config.instances if config.bound}
        return tunings | bounds | {layout.run(spec.key, algorithm.key, seed) for spec, algorithm, seed in runs}

    def copies(self) -> Iterator[tuple[Path, set[str]]]:
        """Yield every copy that exists, needed or not, with the digests of the entries that it may be a copy of."""
        for kind, paths in self.layout.copies().items():
            for path in paths:
                yield path, possible_digests(kind, path.read_bytes())

    def _run_spec(self, algorithm: Algorithm, budget: BudgetSpec) -> RunSpec:
        return run_spec_of(self.config, algorithm, budget, self.start_record.sources[algorithm.name])


def stored_instance(layout: Layout, planned: InstanceFacts) -> Instance:
    """Read an instance from the study's own file of it, and refuse one that is missing or not the planned one."""
    file = layout.instance(key_of(planned.name))
    if not file.exists():
        raise InputError(f"{file}: no such file; snakemake makes it again, and solves nothing that the store holds")
    with about(file):  # The study wrote this file, so neither its format nor its encoding has to be detected.
        instance = parse_instance(unpacked(file), planned.name, ReadOptions())
    if instance.checksum != planned.checksum:
        raise InputError(f"{file}: this is not the instance that the config describes; delete it and run snakemake")
    return instance


def run_spec_of(config: Config, algorithm: Algorithm, budget: BudgetSpec, code: Code) -> RunSpec:
    """Return the `RunSpec` of an algorithm under a budget, with the study's threads and memory limit filled in."""
    limit = config.memory_limit_of(algorithm)
    bare = algorithm.model_copy(update={"threads": None, "budget": None, "memory_mb": None, "memory_limit_mb": limit})
    return RunSpec(algorithm=bare, threads=config.threads_of(algorithm), budget=budget, **dict(code))


def start_record_from_files(layout: Layout) -> StartRecord:
    """Piece together the `StartRecord` of a study that predates the store, from its study.json and its files."""
    config = stored_config(layout)
    if config is None:
        raise InputError(
            f"{layout.results}: no settings of a study are stored here; "
            "start it once with this version's snakemake command, which adopts its runs"
        )
    instances, sources = {}, {}
    for spec in config.instances + config.training:
        unknown = InstanceFacts(name=spec.name, checksum=UNKNOWN, jobs=0, machines=0)
        instances[spec.name] = facts_of_file(layout, spec.name) if layout.instance(spec.key).exists() else unknown
    for algorithm in config.algorithms:
        runs = [layout.run(spec.key, algorithm.key, 1) for spec in config.instances]
        sources[algorithm.name] = recorded_code(next(filter(os.path.exists, runs), runs[0]), algorithm)
    return StartRecord(config=config, instances=instances, sources=sources)
