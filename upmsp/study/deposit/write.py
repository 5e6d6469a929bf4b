"""Builds the folder of a deposit from a study's store, and zips it.

The deposit is a study of its own, in which the user's files may have other paths. Those are part of the store's keys,
so it is planned from its own study.yaml, and then given each of the original's entries under the new key.
"""

import re
import shlex
import stat
import tempfile
import zipfile
from collections import Counter
from contextlib import chdir
from pathlib import Path

from upmsp.errors import InputError, warn
from upmsp.files import atomic_path, bytes_in, write_bytes, write_text
from upmsp.study.analysis.scope import best_known_path
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.reading import written_settings
from upmsp.study.config.schema import first_few
from upmsp.study.config.settings import Config
from upmsp.study.deposit import texts
from upmsp.study.deposit.paths import PathRewriter
from upmsp.study.folder import frame_files
from upmsp.study.layout import Layout
from upmsp.study.own_code.bundle import Places, bundle_of
from upmsp.study.own_code.identity import Code, read_code
from upmsp.study.own_code.imports import ImportScanner
from upmsp.study.store.entries import Store
from upmsp.study.store.keys import code_terms
from upmsp.study.store.notices import MOST_NAMES, describe_items
from upmsp.study.store.provenance import Software, code_file, kept_places, read_environment, write_source
from upmsp.study.store.study import StartRecord, Study

_ENVIRONMENT = re.compile(rb'"environment": ?"(\w+)"')


def write_deposit(study: Study, path: Path) -> None:
    """Write a finished study as a zip file. A path of this machine that cannot be taken out gets an InputWarning."""
    _check_finished(study)
    with tempfile.TemporaryDirectory(prefix="upmsp-") as temporary:
        deposit = _Deposit(study, Path(temporary, "deposit"))
        deposit.build()
        with atomic_path(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(deposit.folder.rglob("*")):
                archive.write(file, file.relative_to(deposit.folder))


def _check_finished(study: Study) -> None:
    """Refuse a study that lacks a run, a tuning or a bound."""
    if missing := [item for item in study.work_items() if item.find(study.store).entry is None]:
        raise InputError(f"{study.layout.study} is not finished: it lacks {describe_items(missing)}; run snakemake")


class _Deposit:
    """The deposit of a `study`, which `build` writes into the new `folder`."""

    def __init__(self, study: Study, folder: Path) -> None:
        self.study, self.folder = study, folder
        self._layout = Layout(study.layout.study, folder)
        self._rewriters: dict[str, PathRewriter] = {}
        self._code: set[str] = set()
        self._environments: Counter[str] = Counter()

    def build(self) -> None:
        """Write the code, the inputs, the settings, the results and the README."""
        config = self.study.config
        self._add_code()
        self._add_inputs()
        self._add(texts.CONFIG_FILE, texts.config_text(config, self._rewriters).encode())
        for name, rewriter in self._rewriters.items():
            if rewriter.left_behind:
                paths = first_few(sorted(rewriter.left_behind), MOST_NAMES)
                warn(f"algorithm {name}: the deposit lacks {paths}; list under `sources` whatever a run reads")
        self._add_results(self._planned())
        self._add_readme()

    def _add(self, place: str, content: bytes) -> None:
        """Write a file, and refuse one whose place another has taken."""
        if bytes_in(self.folder / place) not in (None, content):
            raise InputError(f"the deposit would hold two files as {place}; rename yours, and run the study again")
        (self.folder / place).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / place).write_bytes(content)

    def _add_code(self) -> None:
        """Write the files of the user's algorithms, as they were when the runs were made."""
        added: dict[Path, Places] = {}
        for algorithm in (each for each in self.study.config.algorithms if not each.built_in):
            code = self.study.start_record.sources[algorithm.name]
            kept = code_file(self.study.layout.store, code_terms(algorithm, code))
            if kept not in added:
                added[kept] = self._add_source(kept if kept_places(kept) else self._source_of_today(algorithm, code))
            self._rewriters[algorithm.name] = PathRewriter(added[kept])

    def _source_of_today(self, algorithm: Algorithm, code: Code) -> Path:
        """Zip the files of an algorithm whose source the store lacks, if they are still those that made the runs."""
        refusal = InputError(
            f"algorithm {algorithm.name}: the store lacks the source of its runs, and its files have changed since; "
            "bring those back, or run the study again"
        )
        try:
            today = read_code(algorithm)
        except InputError:
            raise refusal from None
        if today.source != code.source or (
            code.imports is not None and today.with_packages_of(code).imports != code.imports
        ):
            raise refusal
        write_source(bundle_of(algorithm, ImportScanner()), path := self.folder.with_name("source.zip"))
        return path

    def _add_source(self, path: Path) -> Places:
        """Write the files in a zip file of `write_source`, and return their `Places`."""
        with zipfile.ZipFile(path) as archive:
            places = Places.model_validate_json(archive.comment)
            private = [text.encode() for text in (*places.moves, str(Path.home())) if len(Path(text).parts) > 2]
            for member in archive.infolist():
                self._add(member.filename, content := archive.read(member))
                self._code.add(member.filename)
                if member.external_attr >> 16 & stat.S_IXUSR:
                    (self.folder / member.filename).chmod(0o755)
                if named := next((text for text in private if text in content), None):
                    warn(f"{member.filename} names {named.decode()}, and is deposited as it ran, with that path")
        return places

    def _add_inputs(self) -> None:
        """Write the instances, the best known fronts that the report uses, and what Snakemake needs in the folder.

        A user's instance goes in as the study converted it, without the rest of the tables that it came from.
        """
        config, original = self.study.config, self.study.layout
        for spec in config.instances + config.training:
            self.study.instance(spec.key)  # This refuses a missing or wrong file.
            content = original.instance(spec.key).read_bytes()
            write_bytes(self._layout.instance(spec.key), content)
            if spec.own:
                self._add(f"{texts.INSTANCE_FOLDER}/{spec.key}.json", content)
        if config.best_known:
            (self.folder / texts.BEST_KNOWN_FOLDER).mkdir(exist_ok=True)
            for file in (best_known_path(config.best_known, spec.name) for spec in config.instances):
                if file.is_file():
                    self._add(f"{texts.BEST_KNOWN_FOLDER}/{file.name}", file.read_bytes())
        for place, text in frame_files().items():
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
        return Study(start_record, self._layout, Store(self._layout.store))

    def _add_results(self, planned: Study) -> None:
        """Give the planned study the entry that counts for each work item, and its copy. Tunings come first."""
        anywhere = PathRewriter(Places(folder=str(Path.cwd()), moves={str(Path.cwd()): "."}))
        for item, new in zip(self.study.work_items(), planned.work_items(), strict=True):
            found = item.find(self.study.store)
            assert found.entry and found.content and new.path
            content = found.content
            if found.failed or item.key.kind == "tunings" or item.algorithm in self._rewriters:
                content = self._rewriters.get(item.algorithm, anywhere).json(content)
            key = new.failure_key if found.failed and new.failure_key else new.key
            if not planned.store.entries(key):  # Two entries that differ only in their names share their runs.
                planned.store.add(key, found.entry.version, content)
            write_bytes(new.path, content)
            if item.key.kind == "runs" and not found.failed:
                self._environments[match[1].decode() if (match := _ENVIRONMENT.search(content)) else ""] += 1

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
        programs = [place for place in sorted(self._code) if (self.folder / place).stat().st_mode & stat.S_IXUSR]
        code = sorted({"".join(place.partition("/")[:2]) for place in self._code})
        readme = texts.readme_text(config, environments, pinned, code=code, programs=shlex.join(programs))
        self._add(texts.README_FILE, readme.encode())
