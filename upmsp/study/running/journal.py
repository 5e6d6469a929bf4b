"""Work that outlives its job. Snakemake deletes the output of a job that it did not see end, but not a journal."""

import hashlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from upmsp.files import atomic_path, write_text
from upmsp.study.layout import is_failure
from upmsp.study.running.fingerprint import hash_files

RECEIPT = ".receipt"


class Journal:
    """The finished parts of one job, under a hash of its param and its input files."""

    def __init__(self, folder: Path, job: str, inputs: list[Path]) -> None:
        name = hashlib.sha256((job + hash_files(inputs)).encode()).hexdigest()[:24]
        self._path = folder / f"{name}.json"
        self._receipt = folder / f"{name}{RECEIPT}"
        self._entries = json.loads(self._path.read_bytes()) if self._path.exists() else {}

    def remember(self, key: Any, compute: Callable[[], Any]) -> Any:
        """The value noted under `key`, computed and noted first if need be. Both must fit in JSON."""
        text = json.dumps(key, sort_keys=True)
        if text not in self._entries:
            self._entries[text] = compute()
            write_text(self._path, json.dumps(self._entries))
        return self._entries[text]

    def produce(self, output: Path, write: Callable[[Path], None]) -> None:
        """Have `write` make the output, unless it did so in a study that was killed before it could take note."""
        if not self._receipt.exists():
            write(self._receipt)
        self._path.unlink(missing_ok=True)
        with atomic_path(output) as temporary:
            shutil.copyfile(self._receipt, temporary)
        if is_failure(output):  # deleting it must be enough to try again
            self._receipt.unlink()


def clear_receipts(folder: Path) -> None:
    """Forget the outputs that Snakemake has seen, so that forcing a job really runs it."""
    for receipt in folder.glob(f"*{RECEIPT}"):
        receipt.unlink(missing_ok=True)
