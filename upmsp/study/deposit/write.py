"""Builds the folder of a deposit from a study's store, and zips it.

The deposit is a study of its own, in which the user's files may have other paths. Those are part of the store's keys,
so it is planned from its own study.yaml, and then given each of the original's entries under the new key.
"""

import json
import os
import shlex
import stat
import tempfile
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from upmsp.errors import InputError
from upmsp.files import atomic_path, write_text
from upmsp.study.analysis.scope import best_known_path
from upmsp.study.config.reading import written_settings
from upmsp.study.config.settings import Config
from upmsp.study.deposit import texts
from upmsp.study.deposit.users_files import UsersFiles, add_file
from upmsp.study.folder import workflow_files
from upmsp.study.layout import Layout
from upmsp.study.own_code.identity import read_code
from upmsp.study.own_code.imports import ImportScanner
from upmsp.study.store.entries import Store
from upmsp.study.store.notices import describe_items
from upmsp.study.store.provenance import Software, read_environment
from upmsp.study.store.study import StartRecord, Study


def write_deposit(study: Study, path: Path, further: Sequence[Path] = ()) -> list[str]:
    """Write a finished study as a zip file, with these `further` files and folders. Return the user's files in it.

    What may be missing, and a path of this machine that cannot be taken out, get an InputWarning.
    """
    _check_finished(study)
    for each in further:
        if not each.exists():
            raise InputError(f"--with {each}: no such file or folder")
        if study.layout.results.resolve().is_relative_to(each.resolve()):
            raise InputError(f"--with {each}: that holds the whole study; name the files or folders that the runs need")
    with tempfile.TemporaryDirectory(prefix="upmsp-") as temporary:
        deposit = _Deposit(study, Path(temporary, "deposit"), [Path(os.path.abspath(each)) for each in further])  # noqa: PTH100
        deposit.build()
        with atomic_path(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(deposit.folder.rglob("*")):
                archive.write(file, file.relative_to(deposit.folder))
    return sorted(deposit.users_files.places)


def _check_finished(study: Study) -> None:
    """Refuse a study that lacks a run, a tuning or a bound."""
    if missing := [item for item in study.work_items() if item.find(study.store).entry is None]:
        raise InputError(f"{study.layout.study} is not finished: it lacks {describe_items(missing)}; run snakemake")


class _Deposit:
    """The deposit of a `study`, which `build` writes into the new `folder`."""

    def __init__(self, study: Study, folder: Path, further: list[Path]) -> None:
        self.study, self.folder = study, folder
        self.users_files = UsersFiles(study, folder, further)
        self._layout = Layout(study.layout.study, folder)
        self._environments: Counter[str] = Counter()

    def build(self) -> None:
        """Write the user's files, the inputs, the settings, the results and the README."""
        self.users_files.write()
        self._add_inputs()
        self._add(texts.CONFIG_FILE, texts.config_text(self.study.config, self.users_files.rewriters).encode())
        self._add_results(self._planned())
        self._add_readme()

    def _add(self, place: str | Path, content: bytes) -> None:
        add_file(self.folder, place, content)

    def _add_inputs(self) -> None:
        """Write the instances, the best known fronts that the report uses, and what Snakemake needs in the folder.

        A user's instance goes in as the study converted it, without the rest of the tables that it came from.
        """
        config, original = self.study.config, self.study.layout
        for spec in config.instances + config.training:
            self.study.instance(spec.key)  # This refuses a missing or wrong file.
            content = original.instance(spec.key).read_bytes()
            self._add(self._layout.instance(spec.key), content)
            if spec.own:
                self._add(f"{texts.INSTANCE_FOLDER}/{spec.key}.json", content)
        if config.best_known:
            (self.folder / texts.BEST_KNOWN_FOLDER).mkdir(exist_ok=True)
            for file in (best_known_path(config.best_known, spec.name) for spec in config.instances):
                if file.is_file():
                    self._add(f"{texts.BEST_KNOWN_FOLDER}/{file.name}", file.read_bytes())
        for place, text in workflow_files().items():
            self._add(place, text.encode())

    def _planned(self) -> Study:
        """Return the deposit as a study that was started in its folder, with the packages that made the runs."""
        recorded, scanner = self.study.start_record.sources, ImportScanner()
        with chdir(self.folder):
            config = Config.parse(written_settings([texts.CONFIG_FILE]), texts.CONFIG_FILE)
            for source in (Path(source) for algorithm in config.algorithms for source in algorithm.sources):
                if not source.exists():
                    source.mkdir(parents=True)  # It held only logs and hidden files.
            sources = {
                each.name: read_code(each, scanner).with_packages_of(recorded[each.name]) for each in config.algorithms
            }
        # The instances are listed by name, so that the first start builds each anew instead of believing its checksum.
        start_record = StartRecord(config=config, instances=self.study.facts, sources=sources)
        write_text(self._layout.latest, start_record.model_dump_json())
        return Study(start_record, self._layout, Store(self._layout.store, writes=False))

    def _add_results(self, planned: Study) -> None:
        """Give the planned study the entry that counts for each work item, and its copy. Tunings come first."""
        rewriters = self.users_files.rewriters
        for item, new in zip(self.study.work_items(), planned.work_items(), strict=True):
            found = item.find(self.study.store)
            assert found.entry and found.content and new.path
            content = found.content
            if found.failed or item.key.kind == "tunings" or item.algorithm in rewriters:
                content = rewriters.get(item.algorithm, self.users_files.general).json(content, is_message=found.failed)
            key = new.failure_key if found.failed and new.failure_key else new.key
            if not planned.store.entries(key):  # Two entries that differ only in their names share their runs.
                planned.store.add(key, found.entry.version, content)
                planned.store.flush(self._add)  # A temporary file need not wait for the disk.
            self._add(new.path, content)
            if item.key.kind == "runs" and not found.failed:
                self._environments[json.loads(content).get("details", {}).get("environment", "")] += 1

    def _add_readme(self) -> None:
        """Write the records of the runs' environments, the requirements and the README."""
        config = self.study.config
        counts = self._environments.most_common()
        environments = [(read_environment(self.study.layout.store, name), count) for name, count in counts]
        recorded = [software for software, _ in environments if software]
        for software in recorded:
            software.keep(self._layout.store)
        pinned = recorded[0] if recorded else Software.installed(config.algorithms, ImportScanner())
        self._add(texts.REQUIREMENTS_FILE, texts.requirements_text(pinned, self.study.start_record.sources).encode())
        places = sorted(self.users_files.places)
        programs = [place for place in places if (self.folder / place).stat().st_mode & stat.S_IXUSR]
        code = sorted({"".join(place.partition("/")[:2]) for place in places})
        readme = texts.readme_text(config, environments, pinned, code=code, programs=shlex.join(programs))
        self._add(texts.README_FILES[texts.README_FILES[0] in places], readme.encode())
