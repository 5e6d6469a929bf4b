"""What reading a file has to say to the person who keeps it: the account of what was understood, and the questions.

What a file says is used, and `tell` puts that in the account. Where a file could mean two things that give different
plans, a reader calls `ask` and goes on with either reading, so that one refusal lists every question.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from upmsp.errors import InputError, error_listing, located, warn
from upmsp.formats.origin import Source, label_of

_LONGEST_QUOTED = 200
_MOST_QUESTIONS = 40


@dataclass
class Account:
    """`lines` are in order, each with whether it is a default. `columns` has, by role, the usual headings taken."""

    title: str = ""
    lines: dict[str, bool] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    questions: dict[str, None] = field(default_factory=dict)

    def text(self, label: str) -> str:
        """Return the account of a file, as a heading and indented lines."""
        return "\n  ".join([f"Read {label}: {self.title}".rstrip(), *self.lines])


_account: ContextVar[Account | None] = ContextVar("account", default=None)
_file: ContextVar[tuple[str, list[str]]] = ContextVar("file")
"""The label of the file that is being read, and the warnings about it."""


@contextmanager
def keeping_account() -> Iterator[Account]:
    """Collect what is told within the block, and refuse the input at its end if anything was asked."""
    token, faults = _account.set(account := Account()), list[str]()
    try:
        yield account
    except InputError as error:
        if not account.questions:
            raise
        faults = error.faults
    finally:
        _account.reset(token)
    if questions := list(account.questions):
        more = [f"and {len(questions) - _MOST_QUESTIONS:,} more questions"] * (len(questions) > _MOST_QUESTIONS)
        raise error_listing([*questions[:_MOST_QUESTIONS], *more, *faults]) from None


def current_account() -> Account:
    """Return the account that is being kept. Outside `keeping_account`, nobody reads it."""
    return _account.get() or Account()


@contextmanager
def about(source: Source) -> Iterator[None]:
    """Put the file's name before the block's error, its questions and its warnings."""
    label, notes = label_of(source), list[str]()
    token = _file.set((label, notes))
    try:
        with located(label):
            yield
    finally:
        _file.reset(token)
    for text in () if current_account().questions else dict.fromkeys(notes):
        warn(f"{label}: {text}")


def tell(text: str, *, is_default: bool = False) -> None:
    """Add a line to the account. Commands show all lines, and `upmsp.read` warns of those that report a default."""
    current_account().lines[text] = is_default


def note(text: str) -> None:
    """Warn about the file of the enclosing `about`. A warning must never stand for a choice that changes the plan."""
    _file.get()[1].append(text)


def ask(question: str, answers: Mapping[str, str]) -> None:
    """Have the input refused with a question, which begins with its place.

    `answers` has each option that settles it, as it can be typed, with the condition under which to give it.
    """
    text = f"{question}: give {', or '.join(f'{option} {when}'.rstrip() for option, when in answers.items())}"
    if (account := _account.get()) is None:
        raise InputError(text)
    account.questions[f"{_file.get()[0]}: {text}"] = None


def column_flag(role: str, heading: str) -> str:
    """Return the option that gives a column a role, as it can be typed."""
    return f"--column {quoted(role)}={quoted(heading)}"


def means_flag(text: str, meaning: str) -> str:
    """Return the option that says what a word in a table means, as it can be typed."""
    return f"--means {quoted(text)}={quoted(meaning)}"


def quoted(text: str) -> str:
    """Return a text on one line, as one word for a shell."""
    text = "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_QUOTED]
    if text.replace("_", "").replace(",", "").isalnum():
        return text
    return "'" + text.replace("'", "'\\''") + "'" if set(text) & set('"$`\\!') else f'"{text}"'
