"""Chooses the user's files for a deposit: each algorithm's source as it ran, and the data that its settings name."""

import itertools
import os
import stat
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from upmsp.errors import InputError, warn
from upmsp.files import bytes_in
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.schema import first_few
from upmsp.study.deposit.paths import Mention, PathRewriter
from upmsp.study.own_code.bundle import Places, bundle_of, is_part_of_system
from upmsp.study.own_code.commands import is_file, is_script, words_of
from upmsp.study.own_code.identity import Code, read_code
from upmsp.study.own_code.imports import ImportScanner
from upmsp.study.store.keys import code_terms
from upmsp.study.store.notices import MOST_NAMES
from upmsp.study.store.provenance import code_file, kept_places, write_source
from upmsp.study.store.study import Study

_PROGRAM_MODE = 0o755
_ZIP_MODE_SHIFT = 16


def add_file(deposit: Path, place: str | Path, content: bytes) -> None:
    """Write a file into the folder of a deposit, and refuse one whose place another has taken."""
    if bytes_in(deposit / place) not in (None, content):
        raise InputError(f"the deposit would hold two files as {place}; rename yours, and run the study again")
    (deposit / place).parent.mkdir(parents=True, exist_ok=True)
    (deposit / place).write_bytes(content)


class UsersFiles:
    """The user's files in the `deposit` of a study, among them the `further` files and folders that they asked for.

    After `write`, `places` has their paths there. `rewriters` put those into the texts of each algorithm of the user's,
    by its name, and the `general` one serves all other texts.
    """

    def __init__(self, study: Study, deposit: Path, further: list[Path]) -> None:
        self._study, self._deposit, self._further = study, deposit, further
        self.places: set[str] = set()
        self.rewriters: dict[str, PathRewriter] = {}
        self.general = PathRewriter(Places(folder=str(Path.cwd()), moves={str(Path.cwd()): "."}), deposit)

    def write(self) -> None:
        """Write all the files."""
        kept_at: dict[Path, Places] = {}
        own = [algorithm for algorithm in self._study.config.algorithms if not algorithm.built_in]
        for algorithm in own:
            code = self._study.start_record.sources[algorithm.name]
            if (kept := code_file(self._study.layout.store, code_terms(algorithm, code))) not in kept_at:
                kept_at[kept] = (
                    self._add_source(kept) if kept_places(kept) else self._add_todays_source(algorithm, code)
                )
                # The study folder may have moved since the source was kept.
                kept_at[kept].moves[str(Path.cwd())] = "."
            self.rewriters[algorithm.name] = PathRewriter(kept_at[kept], self._deposit)
        for path, places in itertools.product(self._further, kept_at.values() or [self.general.places]):
            place = self._place_of(path, places)
            if path.is_dir():
                (self._deposit / place).mkdir(parents=True, exist_ok=True)
            for file in _files_in(path):
                self._add_data(file, places)
        for algorithm in own:
            self._add_named_data(algorithm)
        for algorithm in own:
            self._warn_of_missing(algorithm)

    def _add_todays_source(self, algorithm: Algorithm, code: Code) -> Places:
        """Write the files of an algorithm whose source the store lacks, if they are still those that made the runs."""
        today = Code()
        with suppress(InputError):
            today = read_code(algorithm).with_packages_of(code)
        if today.source != code.source or code.imports not in (None, today.imports):
            raise InputError(
                f"algorithm {algorithm.name}: the store lacks the source of its runs, and its files have changed "
                "since; bring those back, or run the study again"
            )
        with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
            write_source(bundle_of(algorithm, ImportScanner()), path := Path(folder, "source.zip"))
            return self._add_source(path)

    def _add_source(self, path: Path) -> Places:
        """Write the files in a zip file of `write_source`, and return their `Places`."""
        with zipfile.ZipFile(path) as archive:
            places = Places.model_validate_json(archive.comment)
            for member in archive.infolist():
                self._add(member.filename, archive.read(member), member.external_attr >> _ZIP_MODE_SHIFT, places)
        return places

    def _mentions(self, algorithm: Algorithm) -> list[Mention]:
        """Return what may be the user's paths in an algorithm's command, parameters and tuned choices."""
        tuning, rewriter = self._study.config.tuning, self.rewriters[algorithm.name]
        space = tuning.spaces.get(algorithm.name, {}) if tuning else {}
        values = [*algorithm.parameters.values(), *(choice for each in space.values() for choice in each.choices)]
        texts = words_of(algorithm) + [value for value in values if isinstance(value, str)]
        mentions = (mention for text in texts for mention in rewriter.mentions(text))
        return [each for each in mentions if rewriter.is_users(each.path) and not is_part_of_system(each.path)]

    def _add_named_data(self, algorithm: Algorithm) -> None:
        """Write the files that an algorithm's settings name and its source lacks, and make the folders of its outputs.

        A bare word that happens to be a file's name is passed over. The store has no versions of such files, so one
        that is newer than a run gets a warning.
        """
        rewriter = self.rewriters[algorithm.name]
        for mention in self._mentions(algorithm):
            file = rewriter.today(mention.path)
            if rewriter.is_held(mention.path):
                continue
            if is_file(file) and not mention.is_output and set(mention.text) & set("./"):
                self._add_data(file, rewriter.places)
                if file.stat().st_mtime > self._first_run_time(algorithm):
                    warn(f"{mention.text} was written after runs of {algorithm.name}, and is deposited as it is now")
                if is_script(file):
                    warn(f"{mention.text} is deposited without what it imports or calls; add that by --with")
            elif (mention.is_output or rewriter.places.of(file)) and os.path.isdir(file.parent):  # noqa: PTH112
                (self._deposit / self._place_of(file, rewriter.places)).parent.mkdir(parents=True, exist_ok=True)

    def _warn_of_missing(self, algorithm: Algorithm) -> None:
        """Warn of the paths that an algorithm's settings name, and that the deposit lacks in whole or in part."""
        rewriter, lacking = self.rewriters[algorithm.name], []
        for mention in self._mentions(algorithm):
            path = rewriter.today(mention.path)
            if mention.before.endswith("file://"):  # Such an address cannot be relative.
                is_lacking = True
            elif os.path.isdir(path) and not mention.is_cd:  # noqa: PTH112
                is_lacking = not all(map(rewriter.is_held, itertools.chain([path], _files_in(path))))
            else:
                is_path = os.path.isdir(path.parent) or mention.text.startswith("/")  # noqa: PTH112
                is_lacking = is_path and not mention.is_output and not rewriter.is_held(path)
            lacking += [mention.text] if is_lacking else []
        if paths := first_few(dict.fromkeys(lacking), MOST_NAMES):
            warn(
                f"algorithm {algorithm.name} names {paths}, which the deposit lacks; if its runs need that, add --with"
            )

    def _first_run_time(self, algorithm: Algorithm) -> float:
        """Return when the earliest of an algorithm's runs was stored."""
        study = self._study
        items = (item for spec in study.config.instances for item in study.run_items(spec, algorithm))
        return min(entry.path.stat().st_mtime for item in items if (entry := item.find(study.store).entry))

    def _add_data(self, file: Path, places: Places) -> None:
        """Write a file as it is now, unless the deposit has it as part of a source."""
        if (place := self._place_of(file, places)) not in self.places:
            try:
                self._add(place, file.read_bytes(), file.stat().st_mode, places)
            except OSError as error:
                raise InputError(f"{file}: cannot read: {error.strerror}") from None

    @staticmethod
    def _place_of(path: Path, places: Places) -> str:
        """Return the place of a file or a folder, after adding one to `places` if it has none."""
        if places.of(path) is None:
            places.add_external(path.parent)
        return str(places.of(path))

    def _add(self, place: str, content: bytes, mode: int, places: Places) -> None:
        """Write one of the user's files, and warn if it names one of their folders."""
        add_file(self._deposit, place, content)
        self.places.add(place)
        if mode & stat.S_IXUSR:
            (self._deposit / place).chmod(_PROGRAM_MODE)
        folders = (folder for folder in (*places.moves, str(Path.home())) if Path(folder).parent.name)
        if named := next((folder for folder in folders if folder.encode() in content), None):
            warn(f"{place} names {named}, and is deposited as it is, with that path")


def _files_in(path: Path) -> Iterator[Path]:
    """Yield a file itself, or the files in a folder other than hidden ones and Python's caches."""
    if path.is_file():
        yield path
    for folder, subfolders, names in os.walk(path, followlinks=True):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__pycache__")))
        yield from filter(is_file, (Path(folder, name) for name in sorted(names) if not name.startswith(".")))
