"""What was understood of a shop's tables, in a few lines for the person who keeps them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Account:
    """`lines` are in order, each with whether it was assumed. `columns` has, by role, the usual headings taken."""

    title: str = ""
    lines: dict[str, bool] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)


_account: ContextVar[Account] = ContextVar("account")


@contextmanager
def keeping_account() -> Iterator[Account]:
    """Collect what is told within the block."""
    token = _account.set(account := Account())
    try:
        yield account
    finally:
        _account.reset(token)


def current_account() -> Account:
    """Outside `keeping_account`, one that nobody reads."""
    return _account.get(Account())


def tell(text: str, *, assumed: bool = False) -> None:
    """Add a line. Commands show all of them, and `upmsp.read` warns of those that the tables left to be `assumed`."""
    current_account().lines[text] = assumed
