"""What Snakemake has to do for a study, decided from the store and not from time stamps or its own records."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from upmsp.files import bytes_in, write_text
from upmsp.phrases import counted
from upmsp.study.layout import Layout
from upmsp.study.store.entries import Store
from upmsp.study.store.items import Lookup, State, WorkItem
from upmsp.study.store.notices import outdated_notice
from upmsp.study.store.records import recorded_job

ASSUMED = (
    "Snakemake's records of them are gone, so what a file does not say of itself is taken from the settings: your own "
    "code, a budget in evaluations, the solver of a public set. If those have changed since:"
)
TAKEN_OVER = (
    "The stored results of {names} do not say what the code imported. They are kept, as made with your modules and "
    "packages as they are now. If those have changed since: upmsp rerun {study} --all --algorithm NAME"
)


@dataclass
class Agenda:
    """`states` is by output file; one that it lacks is due. `latest` is the text of the store's latest.json."""

    layout: Layout
    store: Store
    latest: str
    adopted: list[Path]
    assumed_imports: list[str] = field(default_factory=list)
    """The algorithms whose earlier results are assumed to have had today's imports."""
    states: dict[str, State] = field(default_factory=dict)
    stored: dict[str, str] = field(default_factory=dict)
    """By output file, the entry to restore it from."""
    outdated: list[WorkItem] = field(default_factory=list)

    def state(self, output: str | Path) -> State:
        return self.states.get(str(output), State.DUE)

    def note(self, item: WorkItem, found: Lookup) -> None:
        if found.state is not State.DUE and item.is_outdated(found):
            self.outdated.append(item)

    def out_of_date(self) -> list[str]:
        """The outputs to make even if they exist and Snakemake sees no reason."""
        settings = [] if bytes_in(self.layout.latest) == self.latest.encode() else [str(self.layout.settings)]
        return settings + [
            output for output, state in self.states.items() if state is not State.COPIED and Path(output).exists()
        ]

    def start(self) -> None:
        """Before any job, since Snakemake deletes the outputs of each. Until now nothing has been written."""
        self.store.flush()
        write_text(self.layout.latest, self.latest)

    def notices(self) -> list[str]:
        stored = sum(state is State.STORED for state in self.states.values())
        notices = [
            self.adopted and f"Adopting {counted(len(self.adopted), 'earlier result')} into the store.",
            not all(map(recorded_job, set(self.adopted))) and f"{ASSUMED} upmsp rerun {self.layout.study} --all",
            self.assumed_imports and TAKEN_OVER.format(names=", ".join(self.assumed_imports), study=self.layout.study),
            stored and f"To be restored from the store, without solving: {counted(stored, 'file')}.",
            self.outdated and outdated_notice(self.layout.study, self.outdated),
        ]
        return [notice for notice in notices if isinstance(notice, str)]


def job_param(**dependencies: Any) -> str:
    """The one param of a job. Snakemake compares text reliably, and reruns the job when it changes."""
    return json.dumps(dependencies, sort_keys=True, default=_plain)


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json", exclude_none=True) if isinstance(value, BaseModel) else str(value)
