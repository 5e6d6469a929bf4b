"""Turns Snakemake's `config` into the plan that every job of one launch keeps to.

A launch is one call of `snakemake`. workflow/rules/common.smk makes a `Launch`, which notices at the end whether the
study was edited in the meantime. A job on a cluster reads the Snakefile again, perhaps hours later, and gets the same
plan from `started_plan`.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from upmsp.errors import InputError
from upmsp.study.config.reading import as_written, read_files
from upmsp.study.folder import workflow_root
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.notices import under_heading
from upmsp.study.store.study import StartRecord

STARTED_STUDY = "UPMSP_STARTED_STUDY"
"""The environment variable that gives a cluster's job the name of its study, which the config may no longer do."""


class Launch:
    """One call of `snakemake`, with the `plan` for its config. The arguments are those of `as_written`."""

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
        """Name what has changed since the launch, if that could change a run or the report.

        If the study can no longer be planned, return the error's message instead.
        """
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
        """Delete the front page and the terminal's summary of a report that is no longer about the study as it is."""
        for file in (self.plan.layout.index, self.plan.layout.answer):
            file.unlink(missing_ok=True)

    def _new_plan(self) -> StudyPlan | LiteraturePlan:
        """Plan the study from the launch's settings, and from the instances and code as they are now."""
        return plan_of(self._settings, ", ".join(self._contents))

    def _has_changed(self, file: str) -> bool:
        """Return whether a config file now holds other settings, or can no longer be read."""
        try:
            return read_files([file]) != self._contents[file]
        except (OSError, ValueError, yaml.YAMLError):
            return True


def plan_of(settings: Mapping[str, Any], source: str) -> StudyPlan | LiteraturePlan:
    """Check the settings of either kind of study, and return its plan. `source` names them in messages."""
    return (LiteraturePlan if "sets" in settings else StudyPlan).of(settings, source)


def default_config(*folders: str | Path) -> str:
    """Return the path of the full study's config: the working folder's, or else one of these folders', or upmsp's."""
    paths = (Path(folder, "config/config.yaml") for folder in ("", *folders, workflow_root()))
    return str(next(filter(Path.exists, paths)))


def edits_notice(edits: list[str]) -> str:
    """Return the error message for a study that was edited while it ran, given what `Launch.edits` names."""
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
