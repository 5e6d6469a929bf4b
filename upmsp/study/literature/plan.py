"""The plan of a study on public sets: its batches, their costs, and which of them are due.

It is to workflow/rules/literature.smk what `running.plan.StudyPlan` is to the other rules. It also stands in for
`store.study.Study`, as what reports and commands open.
"""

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
from upmsp.study.literature.sets import BenchmarkSet, Case, LiteratureConfig, Published, cases_of, locate_case
from upmsp.study.running.agenda import Agenda, job_param
from upmsp.study.running.forecast import START_SECONDS, Cost, job_memory_mb, reporting_job, solver_memory_mb
from upmsp.study.store.entries import Store, digest_of
from upmsp.study.store.items import State, WorkItem
from upmsp.study.store.records import recorded_job
from upmsp.study.store.versions import UNRECORDED

_BATCH_SECONDS = 60
"""A batch has as many cases as fill this time."""
_MOST_CASES_IN_BATCH = 200
_LARGEST_CASE = 250, 30
"""The jobs and machines of the largest instance of any set, which is one of Vallada and Ruiz."""
_TIMER_SLACK_SECONDS = 0.05
_READING_SECONDS = 0.05
"""The time to read one case and check its schedule."""
_USE_ALL_THEIR_TIME = ("anneal", "pamocs-ls", "nsga2")


def _last_config(layout: Layout) -> dict[str, Any]:
    """Return the unchecked config of a study's last start, which is empty if it has had none."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return dict(json.loads(layout.latest.read_bytes())["config"])
    return {}


class LiteraturePlan:
    """The jobs of a study on public sets, and what its store holds of them."""

    def __init__(self, config: LiteratureConfig) -> None:
        self.config = config
        self.layout = Layout(config.study)
        self.store = Store(self.layout.store)
        self.published: dict[str, dict[str, Published]] = {}
        """The published value of each case, by the name of its set and then by its own."""
        self.batches: dict[str, Batch] = {}
        self._batches_of: dict[str, list[str]] = {}
        self._items: dict[str, list[WorkItem]] = {}
        for benchmark in config.chosen:
            cases = cases_of(config, benchmark)
            self.published[benchmark.name] = {case.name: published for case, published in cases}
            batches = self._cut_into_batches(benchmark, [case for case, _ in cases])
            self._batches_of[benchmark.name] = list(batches)
            self.batches |= batches

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "LiteraturePlan":
        """Check a config and return its plan. `source` names the config in messages."""
        return cls(LiteratureConfig.parse(mapping, source))

    @classmethod
    def last_of(cls, layout: Layout) -> "LiteraturePlan | None":
        """Return the study as it was last started, or None if it was never started or is not on public sets."""
        config = _last_config(layout)
        return cls.of(config, str(layout.latest)) if "sets" in config else None

    @staticmethod
    def was_started_in(layout: Layout) -> bool:
        """Return whether the study that was last started there is on public sets."""
        return "sets" in _last_config(layout)

    def _cut_into_batches(self, benchmark: BenchmarkSet, cases: list[Case]) -> dict[str, Batch]:
        """Cut a set's cases into batches of about a minute, and return them by their keys, such as "wtsds-1"."""
        seconds = benchmark.seconds * self.config.time_factor
        size = min(_MOST_CASES_IN_BATCH, max(1, int(_BATCH_SECONDS / seconds)))
        shared = self.config.model_dump(include={"algorithm", "parameters", "threads", "seed"})
        return {
            f"{benchmark.key}-{number}": Batch(
                cases=cases[first : first + size], focus=benchmark.focus, seconds=seconds, **shared
            )
            for number, first in enumerate(range(0, len(cases), size), start=1)
        }

    def batch_job(self, key: str) -> str:
        """Return the JSON that a batch's job gets. It has no published values, so correcting one solves nothing."""
        return job_param(study=self.config.study, batch=self.batches[key])

    def values_hash(self) -> str:
        """Return a hash of the published values, which changes when the report must be made again."""
        return hash_files(self.config.folder_of(benchmark) / "values.csv" for benchmark in self.config.chosen)

    def cost(self, key: str) -> Cost:
        """Return the time, threads and memory that it takes to solve all cases of the batch with this key."""
        batch = self.batches[key]
        seconds = len(batch.cases) * (batch.seconds + _READING_SECONDS) + START_SECONDS
        memory = job_memory_mb([_LARGEST_CASE]) + solver_memory_mb(batch.algorithm, batch.parameters)
        return Cost(seconds, batch.threads, memory, MOST_ATTEMPTS * seconds)

    def stages(self) -> list[dict[str, Cost]]:
        """Return the time, threads and memory of each batch by its output file, as a list of that one dict."""
        return [{str(self.layout.batch(key)): self.cost(key) for key in self.batches}]

    def other_stages(self) -> list[dict[str, Cost]]:
        """Return the cost of the one job that `stages` leaves out, which writes the report."""
        return [{"report": reporting_job(job_memory_mb(), runs=0)}]

    def work_items(self, *batches: str) -> Iterator[WorkItem]:
        """Yield the work items of the cases in the batches with these keys, or in all batches."""
        for key in batches or self.batches:
            if key not in self._items:
                self._items[key] = list(self.batches[key].work_items())
            yield from self._items[key]

    def agenda(self) -> Agenda:
        """Look up every case in the store, after adopting older results, and return what is left to do."""
        self.store = Store(self.layout.store, writes=False)
        agenda = Agenda(self.layout, self.store, job_param(format="upmsp-store/1", config=self.config), self._adopt())
        for key in self.batches:
            lookups = [item.find(self.store) for item in self.work_items(key)]
            output = self.layout.batch(key)
            for item, found in zip(self.work_items(key), lookups, strict=True):
                agenda.note_if_outdated(item, found)
            entries = [found.content for found in lookups if found.state is not State.DUE and found.content]
            state = State.COPIED if bytes_in(output) == batch_text(entries).encode() else State.STORED
            agenda.states[str(output)] = State.DUE if len(entries) < len(lookups) else state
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
        """Return the paths at which the files of the study's batches belong."""
        return set(map(self.layout.batch, self.batches))

    def copies(self) -> Iterator[tuple[Path, set[str]]]:
        """Yield every batch file that exists, needed or not, with the digests of its cases' entries."""
        for path, solved in self._batch_files():
            yield path, {digest_of("cases", case.entry()) for case in solved}

    def _batch_files(self) -> Iterator[tuple[Path, list[Solved]]]:
        """Yield each undamaged batch file with its cases."""
        for path in sorted(self.layout.batch("any").parent.glob("[!.]*.json")):
            try:
                yield path, [Solved(**record) for record in json.loads(path.read_bytes())]
            except (OSError, ValueError, TypeError):
                continue

    def _adopt(self) -> list[Path]:
        """Store the cases that only a batch file has, and mend damaged entries. Return the file of each new case."""
        by_digest = {entry.digest: entry for entry in self.store.all_entries()}
        adopted = []
        for path, solved in self._batch_files():
            new = {}
            for case in solved:
                entry = by_digest.get(digest_of("cases", case.entry()))
                if entry is None:
                    new[case.name] = case
                elif self.store.read(entry) is None:
                    self.store.write(entry.path, case.entry())
            if new and (batch := self._batch_that_made(path.stem, solved)):
                for item in batch.work_items():
                    if item.instance in new:
                        self.store.add(item.key, UNRECORDED, new[item.instance].entry())
                        adopted.append(path)
        return adopted

    def _batch_that_made(self, key: str, solved: list[Solved]) -> Batch | None:
        """Return the batch that solved these cases, by Snakemake's record or else by the config.

        It does not matter which of the set's cases the config selects today. Returns None for a set that is not in the
        study, whose files stay as they are.
        """
        benchmark = next((chosen for chosen in self.config.chosen if chosen.key == key.rpartition("-")[0]), None)
        if benchmark is None:
            return None
        cases = []
        for case in solved:
            with suppress(InputError):
                cases.append(locate_case(case.name, benchmark.format, self.config.folder_of(benchmark)))
        if "batch" in (record := recorded_job(self.layout.batch(key))):
            return Batch(**record["batch"] | {"cases": cases})
        batch = self.batches[self._batches_of[benchmark.name][0]]
        # The time that the cases took may show that they had another limit.
        limit = batch.seconds
        typical = median(case.seconds for case in solved)
        shortest = (1 - ALLOWED_SHARE) * limit if batch.algorithm in _USE_ALL_THEIR_TIME else 0
        fits = shortest <= typical <= (1 + ALLOWED_SHARE) * limit + _TIMER_SLACK_SECONDS
        return batch.model_copy(update={"cases": cases, "seconds": limit if fits else round(typical, 1)})

    def __str__(self) -> str:
        count = sum(map(len, self.published.values()))
        return f"Study {self.config.study}: {count} instances from {', '.join(self.published)}."
