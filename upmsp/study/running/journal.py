"""The finished runs of a tuning that is under way, so that it can go on after an interruption."""

import json
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.files import write_text


class Journal:
    """A line for each value, with a checksum. A damaged line is passed over, and its value computed again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        for line in path.read_bytes().split(b"\n") if path.exists() else ():
            checksum, _, text = line.partition(b" ")
            with suppress(ValueError):
                if int(checksum) == zlib.crc32(text):
                    key, self._values[key] = json.loads(text)

    def remember(self, key: Any, compute: Callable[[], Any]) -> Any:
        """The value noted under `key`, computed and noted first if need be. Both must fit in JSON."""
        name = json.dumps(key, sort_keys=True)
        if name not in self._values:
            self._values[name] = compute()
            self._append(json.dumps([name, self._values[name]]).encode())
        return self._values[name]

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)

    def _append(self, text: bytes) -> None:
        if not self._path.exists():
            write_text(self._path, "")
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(b"\n%d %s" % (zlib.crc32(text), text))  # The line before may have been cut short.
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None
