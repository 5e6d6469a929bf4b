"""What reading a file has to say to the person who keeps it: the account of what was understood, and the questions.

What a file says is used, and `tell` puts that in the account. Where a file could mean two things that give different
plans, a reader calls `ask` and goes on with either reading, so that one refusal lists every question. `note` is for a
warning. The account and the current file are context variables, so that readers need not pass them on.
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
    """What was understood of an input, and what is still in doubt.

    Attributes:
        title: A summary of the shop. It is empty unless a table of jobs was read.
        lines: What was told, in order, each with whether it reports a default.
        columns: By role, the headings that were recognised unaided, which `--save-mapping` keeps.
        questions: What was asked, in order. It is a dict only so as to drop repeats.
    """

    title: str = ""
    lines: dict[str, bool] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    questions: dict[str, None] = field(default_factory=dict)

    def text(self, label: str) -> str:
        """Return the account as a heading that calls the file `label`, and indented lines."""
        return "\n  ".join([f"Read {label}: {self.title}".rstrip(), *self.lines])


_account: ContextVar[Account | None] = ContextVar("account", default=None)
_file: ContextVar[tuple[str, list[str]]] = ContextVar("file")
"""The label of the file that is being read, and the warnings about it."""


@contextmanager
def keeping_account() -> Iterator[Account]:
    """Collect what is told within the block, and refuse the input at its end if anything was asked."""
    account = Account()
    token = _account.set(account)
    faults: list[str] = []
    try:
        yield account
    except InputError as error:
        if not account.questions:
            raise
        faults = error.faults
    finally:
        _account.reset(token)
    if questions := list(account.questions):
        listed = questions[:_MOST_QUESTIONS]
        if len(questions) > _MOST_QUESTIONS:
            listed.append(f"and {len(questions) - _MOST_QUESTIONS:,} more questions")
        raise error_listing([*listed, *faults]) from None


def current_account() -> Account:
    """Return the account that is being kept or, outside `keeping_account`, a new one that nobody reads."""
    return _account.get() or Account()


@contextmanager
def about(source: Source) -> Iterator[None]:
    """Name the source before every error and question within the block, and warn of the block's `note`s at its end.

    There are no warnings if it ends with an error, or if a question has been asked.
    """
    label = label_of(source)
    notes: list[str] = []
    token = _file.set((label, notes))
    try:
        with located(label):
            yield
    finally:
        _file.reset(token)
    if not current_account().questions:
        for text in dict.fromkeys(notes):
            warn(f"{label}: {text}")


def tell(text: str, *, is_default: bool = False) -> None:
    """Add a line to the account. Commands show all lines, and `upmsp.read` warns of those that report a default."""
    current_account().lines[text] = is_default


def note(text: str) -> None:
    """Warn about the file of the enclosing `about`, when that block ends without an error or a question.

    A warning must never stand for a choice that changes the plan: use `ask` for those.
    """
    _file.get()[1].append(text)


def ask(question: str, answers: Mapping[str, str]) -> None:
    """Have the input refused with a question: at the end of `keeping_account`, or at once outside it.

    The question begins with its place in the file. `answers` has each option that settles it, as it can be typed, with
    the condition under which to give it.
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
    """Return a text on one line, cut short if it is long, and quoted as one word for a shell."""
    text = "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_QUOTED]
    if text.replace("_", "").replace(",", "").isalnum():
        return text
    return "'" + text.replace("'", "'\\''") + "'" if set(text) & set('"$`\\!') else f'"{text}"'
