"""The file in which a tuning notes each run's score as it goes."""

import json
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.files import bytes_in, write_text


class Journal:
    """A file of the values that a tuning has computed so far, so that it can go on after an interruption.

    Each value has a line with a checksum. A damaged line is passed over, and its value computed again.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        for line in (bytes_in(path) or b"").split(b"\n"):
            checksum, _, text = line.partition(b" ")
            with suppress(ValueError):
                if int(checksum) == zlib.crc32(text):
                    key, self._values[key] = json.loads(text)

    def remember(self, key: Any, compute: Callable[[], Any]) -> Any:
        """Return the value under `key`, computing and noting it first if need be. Both must fit in JSON."""
        name = json.dumps(key, sort_keys=True)
        if name not in self._values:
            self._values[name] = compute()
            self._append(json.dumps([name, self._values[name]]).encode())
        return self._values[name]

    def discard(self) -> None:
        """Delete the journal, once the tuning is in the store."""
        self._path.unlink(missing_ok=True)

    def _append(self, text: bytes) -> None:
        """Add a line with its checksum, and wait until it is on the disk."""
        if not self._path.exists():
            write_text(self._path, "")
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(b"\n%d %s" % (zlib.crc32(text), text))  # The line before may have been cut short.
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None
