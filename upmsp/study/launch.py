"""One launch of a study: the plan that all its jobs keep to, and the edits that were made while they ran or waited."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from upmsp.errors import InputError
from upmsp.study.config.reading import as_written, read_files
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.notices import under_heading
from upmsp.study.store.study import StartRecord

STARTED_STUDY = "UPMSP_STARTED_STUDY"
"""The environment variable that gives a cluster's job the name of its study, which the config may no longer do."""


class Launch:
    """The plan for Snakemake's `config`. The arguments are those of `as_written`."""

    def __init__(
        self,
        config: Mapping[str, Any],
        files: Sequence[str | Path],
        arguments: Iterable[str],
        parsed: Mapping[str, Any],
    ) -> None:
        self._contents = {os.path.relpath(file): read_files([file]) for file in files}
        self._settings = as_written(config, files, arguments, parsed)
        self.plan = self._new_plan()

    def edits(self) -> list[str]:
        """Name what has changed since the launch, if that could change a run or the report."""
        if files := [file for file in self._contents if self._has_changed(file)]:
            return [f"the settings in {file}" for file in files]
        try:
            now = self._new_plan()
            if isinstance(self.plan, StudyPlan) and isinstance(now, StudyPlan):
                return self.plan.changes(now)
            assert isinstance(self.plan, LiteraturePlan) and isinstance(now, LiteraturePlan)
            is_same = [item.key for item in self.plan.work_items()] == [item.key for item in now.work_items()]
            return [] if is_same else ["the files of the public sets"]
        except InputError as error:
            return [str(error)]

    def withdraw_report(self) -> None:
        """Delete the front page of a report that is no longer about the study as it is."""
        for file in (self.plan.layout.index, self.plan.layout.answer):
            file.unlink(missing_ok=True)

    def _new_plan(self) -> StudyPlan | LiteraturePlan:
        kind = LiteraturePlan if "sets" in self._settings else StudyPlan
        return kind.of(self._settings, ", ".join(self._contents))

    def _has_changed(self, file: str) -> bool:
        try:
            return read_files([file]) != self._contents[file]
        except (OSError, ValueError, yaml.YAMLError):
            return True


def edits_notice(edits: list[str]) -> str:
    heading = "upmsp: error: the study was edited while it ran, so it is not finished. What changed:"
    return "\n".join(
        [*under_heading(heading, edits), "Run the same command again. It solves only what the store lacks."]
    )


def started_plan() -> StudyPlan | LiteraturePlan | None:
    """Return the plan of the study whose job this process is, or None if no study has started it."""
    if STARTED_STUDY not in os.environ:
        return None
    layout = Layout(os.environ[STARTED_STUDY])
    if plan := LiteraturePlan.last_of(layout):
        return plan
    if (start_record := StartRecord.last_of(layout)) is None:
        raise InputError(f"{layout.latest}: the settings with which the study was started are gone; run it again")
    return StudyPlan.as_started(start_record)
