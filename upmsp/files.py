"""Writing files atomically, and reading or hashing their bytes.

A reader never meets half of a file that was written here, even after a crash or a power cut.
"""

import hashlib
import itertools
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from upmsp.errors import InputError


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds.

    Missing folders are made. A failure to write, also within the block, is raised as an InputError.
    """
    target = Path(path).resolve()
    temporary = target.with_name(f".{secrets.token_hex(8)}.partial{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is not a regular file")
        new_folders = list(itertools.takewhile(lambda folder: not folder.exists(), target.parents))
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            _flush(temporary, os.O_WRONLY)  # Windows syncs only what is open for writing.
            temporary.replace(target)
            for name in (target, *new_folders):
                with suppress(OSError):  # Windows and some file systems cannot flush a folder.
                    _flush(name.parent, os.O_RDONLY)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as given."""
    write_bytes(path, text.encode())


def write_bytes(path: str | os.PathLike[str], content: bytes) -> None:
    """Write bytes atomically, and make any folders that are missing."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def _flush(path: Path, mode: int) -> None:
    """Have the system write a file or a folder to disk. `mode` is the flag with which to open it."""
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def hash_files(files: Iterable[str | Path], text: str = "") -> str:
    """Return a short hash of a text and the files' contents in order, or raise an InputError if one is unreadable."""
    digest = hashlib.sha256(text.encode())
    for file in files:
        try:
            with Path(file).open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: cannot read: {error.strerror}") from None
    return digest.hexdigest()[:16]


def bytes_in(path: Path) -> bytes | None:
    """Return the content of a file, or None if there is no such file."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
