"""What the package raises and warns of when the fault lies with the input."""


class InputError(ValueError):
    """A file, value or option that cannot be used. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""
