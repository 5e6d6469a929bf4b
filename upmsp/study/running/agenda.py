"""What Snakemake has to do for a study, decided from the store and not from time stamps or its own records.

The plan of either kind of study makes an `Agenda` at each start. workflow/rules/agenda.smk reads it to choose, for each
output, between solving, restoring a copy from the store, and doing nothing.
"""

import json
from collections.abc import Callable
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

_ASSUMED_SETTINGS = (
    "Snakemake's records of them are gone, so what a file does not say of itself is taken from the settings: your own "
    "code, a budget in evaluations, the solver of a public set. If those have changed since:"
)
_ASSUMED_IMPORTS = (
    "The stored results of {names} do not say what the code imported. They are kept, as made with your modules and "
    "packages as they are now. If those have changed since: upmsp rerun {study} --all --algorithm NAME"
)


@dataclass
class Agenda:
    """The state of each output of a study at its start, and what the user should be told of it.

    Its `store` holds back all writes until `start`, so that a dry run changes nothing.
    """

    layout: Layout
    store: Store
    latest: str
    """The text that `start` writes to the store's latest.json."""
    adopted: list[Path]
    """The files of an earlier release that are being taken into the store."""
    assumed_imports: list[str] = field(default_factory=list)
    """The algorithms whose earlier results are assumed to have had today's imports."""
    states: dict[str, State] = field(default_factory=dict)
    """The state of each output file. One that is not listed is due."""
    stored: dict[str, str] = field(default_factory=dict)
    """For each output file that is to be restored, the param of the job that does so."""
    outdated: list[WorkItem] = field(default_factory=list)
    """The items whose entries are kept although another version of their solver made them."""
    keep_provenance: Callable[[], None] = lambda: None
    """Writes into the store how the runs are going to be made."""

    def state(self, output: str | Path) -> State:
        """Return what is left to do for an output file."""
        return self.states.get(str(output), State.DUE)

    def note_if_outdated(self, item: WorkItem, found: Lookup) -> None:
        """Add an item to `outdated` if its entry is kept, although another version of the solver made it."""
        if found.state is not State.DUE and item.is_outdated(found):
            self.outdated.append(item)

    def forced_outputs(self) -> list[str]:
        """Return the outputs to make again even though they exist, and Snakemake may see no reason to."""
        settings = [] if bytes_in(self.layout.latest) == self.latest.encode() else [str(self.layout.settings)]
        return settings + [
            output for output, state in self.states.items() if state is not State.COPIED and Path(output).exists()
        ]

    def start(self) -> None:
        """Write what the store gets at a start. This comes before any job, since Snakemake deletes its outputs."""
        self.store.flush()
        self.keep_provenance()
        write_text(self.layout.latest, self.latest)

    def notices(self) -> list[str]:
        """Return the warnings for the start of the study: what is adopted, assumed, restored and outdated."""
        stored = sum(state is State.STORED for state in self.states.values())
        study = self.layout.study
        notices = []
        if self.adopted:
            notices.append(f"Adopting {counted(len(self.adopted), 'earlier result')} into the store.")
        if not all(map(recorded_job, set(self.adopted))):
            notices.append(f"{_ASSUMED_SETTINGS} upmsp rerun {study} --all")
        if self.assumed_imports:
            notices.append(_ASSUMED_IMPORTS.format(names=", ".join(self.assumed_imports), study=study))
        if stored:
            notices.append(f"To be restored from the store, without solving: {counted(stored, 'file')}.")
        if self.outdated:
            notices.append(outdated_notice(study, self.outdated))
        return notices


def job_param(**dependencies: Any) -> str:
    """Return all that a job depends on as one JSON text, which is its rule's param `job`.

    Snakemake compares text reliably, and reruns the job when it changes.
    """
    return json.dumps(dependencies, sort_keys=True, default=_as_json)


def _as_json(value: Any) -> Any:
    """Return a form that JSON can hold of a pydantic model or a path."""
    return value.model_dump(mode="json", exclude_none=True) if isinstance(value, BaseModel) else str(value)
