"""The errors and warnings for input that is at fault, as opposed to a bug in the package.

The commands catch `InputError` and print its faults without a traceback.
"""

import contextlib
import inspect
import itertools
import traceback
import warnings
from collections.abc import Iterator, Sequence

_FAULT_SEPARATOR = " | "


class InputError(ValueError):
    """A file, value or option that cannot be used. The message names the place and the cause."""

    _faults: Sequence[str] = ()

    @property
    def faults(self) -> list[str]:
        """The parts of the message, one for each fault. There may be several, such as the faulty cells of a table."""
        return list(self._faults) or [str(self)]


class InfeasibleError(InputError):
    """A failure to find a schedule that keeps the hard limits. `conflicts` says where the best attempt breaks them."""

    def __init__(self, message: str, conflicts: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflicts = list(conflicts)


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the user's own line, however deep in the package it arose."""
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = itertools.takewhile(lambda module: module.partition(".")[0] in (__package__, "contextlib"), modules)
    warnings.warn(message, InputWarning, stacklevel=1 + len(list(inside)))


def error_listing(faults: Sequence[str]) -> InputError:
    """Return one error whose `faults` are those given, and whose message joins them."""
    error = InputError(_FAULT_SEPARATOR.join(faults))
    error._faults = faults
    return error


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, such as a file or a row, before the message of any `InputError` that the block raises.

    The new error is a plain `InputError`, even if the first was of a subclass.

    >>> with located("row 2"):
    ...     raise error_listing(["no name", "no time"])
    Traceback (most recent call last):
    upmsp.errors.InputError: row 2: no name | no time
    """
    try:
        yield
    except InputError as error:
        first, *others = error.faults
        raise error_listing([f"{place}: {first}", *others]) from None
