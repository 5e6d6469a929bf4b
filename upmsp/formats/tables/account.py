"""What was understood of a shop's tables, in a few lines for the person who keeps them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Account = dict[str, bool]
"""The lines in their order, each with whether it was assumed."""

_account: ContextVar[Account] = ContextVar("account")


@contextmanager
def keeping_account() -> Iterator[Account]:
    """Collect what is told within the block."""
    account: Account = {}
    token = _account.set(account)
    try:
        yield account
    finally:
        _account.reset(token)


def tell(text: str, *, assumed: bool = False) -> None:
    """Add a line. Commands show all of them, and `upmsp.read` warns of those that the tables left to be `assumed`."""
    _account.get({})[text] = assumed
