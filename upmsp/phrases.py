"""Numbers in sentences."""


def figure(value: float) -> str:
    """A makespan or cost as it can be typed into another command."""
    return f"{value:.15g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
