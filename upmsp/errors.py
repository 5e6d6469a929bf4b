"""What the package raises and warns of when the fault lies with the input."""

from collections.abc import Sequence

FAULT_SEPARATOR = " | "
"""Between the faults that one message lists."""


class InputError(ValueError):
    """A file, value or option that cannot be used. The message names the place and the cause."""


class InfeasibleError(InputError):
    """No schedule was found that keeps the hard limits. `conflicts` says where the best attempt breaks them."""

    def __init__(self, message: str, conflicts: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflicts = list(conflicts)


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""
