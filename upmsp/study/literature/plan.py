"""A study on public sets as Snakemake and the commands need it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

from upmsp.errors import InputError
from upmsp.files import bytes_in, hash_files
from upmsp.solvers.own.contract import ALLOWED_SHARE
from upmsp.study.fairness import MOST_ATTEMPTS
from upmsp.study.layout import Layout
from upmsp.study.literature.batches import Batch, Score, Solved, batch_text
from upmsp.study.literature.sets import BenchmarkSet, Case, LiteratureConfig, Published, cases_of, locate
from upmsp.study.running.agenda import Agenda, job_param
from upmsp.study.running.forecast import START_SECONDS, Cost, job_memory_mb, solver_memory_mb
from upmsp.study.store.entries import Store, digest_of
from upmsp.study.store.items import State, WorkItem
from upmsp.study.store.records import recorded_job
from upmsp.study.store.versions import UNRECORDED

BATCH_SECONDS, BATCH_CASES = 60, 200
LARGEST_CASE = 250, 30  # jobs and machines, of Vallada and Ruiz
_TIMER_SLACK = 0.05  # seconds
_READING_SECONDS = 0.05  # of a case, with its check
_USE_ALL_THEIR_TIME = ("anneal", "pamocs-ls", "nsga2")


class LiteraturePlan:
    """The jobs of a study on public sets, and what its store holds of them."""

    def __init__(self, config: LiteratureConfig) -> None:
        self.config, self.layout = config, Layout(config.study)
        self.store = Store(self.layout.store)
        self.published: dict[str, dict[str, Published]] = {}
        self.batches: dict[str, Batch] = {}
        self._batches_of: dict[str, list[str]] = {}
        self._items: dict[str, list[WorkItem]] = {}
        for benchmark in config.chosen:
            cases = cases_of(config, benchmark)
            self.published[benchmark.name] = {case.name: published for case, published in cases}
            batches = self._cut(benchmark, [case for case, _ in cases])
            self._batches_of[benchmark.name] = list(batches)
            self.batches |= batches

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "LiteraturePlan":
        return cls(LiteratureConfig.parse(mapping, source))

    @classmethod
    def last_of(cls, layout: Layout) -> "LiteraturePlan | None":
        """The study as it was last started, if it is one on public sets."""
        config = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            config = dict(json.loads(layout.latest.read_bytes())["config"])
        return cls.of(config, str(layout.latest)) if "sets" in config else None

    def _cut(self, benchmark: BenchmarkSet, cases: list[Case]) -> dict[str, Batch]:
        seconds = benchmark.seconds * self.config.time_factor
        size = min(BATCH_CASES, max(1, int(BATCH_SECONDS / seconds)))
        shared = self.config.model_dump(include={"algorithm", "parameters", "threads", "seed"})
        return {
            f"{benchmark.key}-{number}": Batch(
                cases=cases[first : first + size], focus=benchmark.focus, seconds=seconds, **shared
            )
            for number, first in enumerate(range(0, len(cases), size), start=1)
        }

    def batch_job(self, key: str) -> str:
        """The published values are no part of it: correcting one solves nothing again."""
        return job_param(study=self.config.study, batch=self.batches[key])

    def values_hash(self) -> str:
        return hash_files(self.config.folder_of(benchmark) / "values.csv" for benchmark in self.config.chosen)

    def cost(self, key: str) -> Cost:
        batch = self.batches[key]
        seconds = len(batch.cases) * (batch.seconds + _READING_SECONDS) + START_SECONDS
        memory = job_memory_mb([LARGEST_CASE]) + solver_memory_mb(batch.algorithm, batch.parameters)
        return Cost(seconds, batch.threads, memory, MOST_ATTEMPTS * seconds)

    def stages(self) -> list[dict[str, Cost]]:
        return [{str(self.layout.batch(key)): self.cost(key) for key in self.batches}]

    def work_items(self, *batches: str) -> Iterator[WorkItem]:
        """Of these batches, or of all."""
        for key in batches or self.batches:
            if key not in self._items:
                self._items[key] = list(self.batches[key].work_items())
            yield from self._items[key]

    def agenda(self) -> Agenda:
        """Adopts what lies outside the store, and looks up every case."""
        self.store = Store(self.layout.store, writes=False)
        agenda = Agenda(self.layout, self.store, job_param(format="upmsp-store/1", config=self.config), self._adopt())
        for key in self.batches:
            finds, output = [item.find(self.store) for item in self.work_items(key)], self.layout.batch(key)
            for item, found in zip(self.work_items(key), finds, strict=True):
                agenda.note(item, found)
            entries = [found.content for found in finds if found.state is not State.DUE and found.content]
            state = State.COPIED if bytes_in(output) == batch_text(entries).encode() else State.STORED
            agenda.states[str(output)] = State.DUE if len(entries) < len(finds) else state
        return agenda

    def scores(self, benchmark: BenchmarkSet) -> dict[str, list[Score]]:
        """Return the scores of the cases that have been solved, by the version of the solver that made them."""
        scores: dict[str, list[Score]] = {}
        for item in self.work_items(*self._batches_of[benchmark.name]):
            if (found := item.find(self.store)).entry and found.content:
                solved = Solved(**json.loads(found.content))
                score = Score(solved, self.published[benchmark.name][solved.name])
                scores.setdefault(found.entry.version, []).append(score)
        return scores

    def files(self) -> set[Path]:
        return set(map(self.layout.batch, self.batches))

    def copies(self) -> Iterator[tuple[Path, set[str]]]:
        for path, solved in self._batch_files():
            yield path, {digest_of("cases", each.entry()) for each in solved}

    def _batch_files(self) -> Iterator[tuple[Path, list[Solved]]]:
        """Those that are whole."""
        for path in sorted(self.layout.batch("any").parent.glob("[!.]*.json")):
            try:
                yield path, [Solved(**record) for record in json.loads(path.read_bytes())]
            except (OSError, ValueError, TypeError):
                continue

    def _adopt(self) -> list[Path]:
        held, adopted = {entry.digest: entry for entry in self.store.all_entries()}, []
        for path, solved in self._batch_files():
            new = {}
            for each in solved:
                entry = held.get(digest_of("cases", each.entry()))
                if entry is None:
                    new[each.name] = each
                elif self.store.read(entry) is None:
                    self.store.write(entry.path, each.entry())
            batch = self._made_by(path.stem, solved) if new else None
            for item in batch.work_items() if batch else ():
                if item.instance in new:
                    self.store.add(item.key, UNRECORDED, new[item.instance].entry())
                    adopted.append(path)
        return adopted

    def _made_by(self, key: str, solved: list[Solved]) -> Batch | None:
        """By Snakemake's record, or else by the config, whichever of the set's cases it selects today.

        None for a set that is not in the study, whose files stay as they are.
        """
        benchmark = next((each for each in self.config.chosen if each.key == key.rpartition("-")[0]), None)
        if benchmark is None:
            return None
        cases = []
        for each in solved:
            with suppress(InputError):
                cases.append(locate(each.name, benchmark.format, self.config.folder_of(benchmark)))
        if "batch" in (record := recorded_job(self.layout.batch(key))):
            return Batch(**record["batch"] | {"cases": cases})
        batch = self.batches[self._batches_of[benchmark.name][0]]
        # The time that the cases took may show that they had another limit.
        limit, typical = batch.seconds, median(each.seconds for each in solved)
        shortest = (1 - ALLOWED_SHARE) * limit if batch.algorithm in _USE_ALL_THEIR_TIME else 0
        fits = shortest <= typical <= (1 + ALLOWED_SHARE) * limit + _TIMER_SLACK
        return batch.model_copy(update={"cases": cases, "seconds": limit if fits else round(typical, 1)})

    def __str__(self) -> str:
        count = sum(map(len, self.published.values()))
        return f"Study {self.config.study}: {count} instances from {', '.join(self.published)}."
