"""What every section of a study's config shares: strict keys, plain messages, names and budgets.

Each section is a pydantic model derived from `Section`. Its validators raise ValueError, and `Section.parse` turns the
first into an InputError that names the place.
"""

import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from upmsp.errors import InputError
from upmsp.phrases import closest_match
from upmsp.problem.generator import paper_time_limit
from upmsp.study.config.scalars import typed

PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}"
LONGEST_NAME = 200
_LEAST_LIKENESS = 0.6  # A known word is suggested if this share of the letters agree.
_MOST_CHOICES = 30
_DERIVED = ("cell_of", "spellings")
"""Keys that reading a config fills in, and that nobody is to write."""
Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
Scalar = bool | int | float | str


def key_of(name: str) -> str:
    """Return a name's form in paths, wildcards and links: itself if it is plain, else its ASCII letters and a hash.

    This has nothing to do with the keys of the store.

    >>> key_of("S_J20_M3"), key_of("my shop")[:8]
    ('S_J20_M3', 'my-shop-')
    """
    if re.fullmatch(PLAIN_NAME, name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", letters[:50]), digest])


def _check_plain(name: str) -> str:
    """Refuse the name of a study unless it can be the name of a folder as it is."""
    if not re.fullmatch(PLAIN_NAME, name):
        raise ValueError(f"use letters, digits, '_', '.' and '-' for the name of a study, not {name!r}")
    return name


def _check_single_values(parameters: Any) -> Any:
    """Refuse a parameter whose value is null, a list or a mapping, in plainer words than pydantic's."""
    if isinstance(parameters, Mapping):
        for name, value in parameters.items():
            if not isinstance(value, Scalar):
                remedy = "; leave it out to get its default" if value is None else ""
                raise ValueError(f"{name}: expected one number, word, true or false{remedy}")
    return parameters


StudyName = Annotated[str, AfterValidator(_check_plain)]
ParameterValues = Annotated[dict[str, Scalar], BeforeValidator(_check_single_values)]


def unknown(what: str, word: str, known: Iterable[str]) -> str:
    """Return the message for a word that is not among the known ones, with the likeliest correction.

    >>> unknown("solver", "aneal", ["anneal", "exact"])
    "unknown solver 'aneal'; did you mean 'anneal'?"
    """
    known = list(known)
    close = closest_match(word, known, _LEAST_LIKENESS)
    choices = first_few(known, _MOST_CHOICES)
    return f"unknown {what} {word!r}; " + (f"did you mean {close!r}?" if close else f"use {choices}")


def first_few(texts: Iterable[str], most: int) -> str:
    """Join at most `most` texts with commas, and end in dots if there are more.

    >>> first_few(["a", "b", "c"], 2)
    'a, b, ...'
    """
    texts = list(texts)
    return ", ".join([*texts[:most], "..."] if len(texts) > most else texts)


def check_distinct(what: str, names: Iterable[str], cause: Callable[[str], str] = lambda _: "") -> None:
    """Refuse names that would share a file, also where the file system ignores case.

    `cause` gives a further clause for the message about a name.
    """
    seen: set[str] = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f"two {what} are named {name!r}{cause(name)}")
        seen.add(name.casefold())


def mapping_at(section: Any, key: str) -> Mapping[str, Any]:
    """Return the mapping under a key of an unchecked section, or an empty one if anything else stands there."""
    member = section.get(key) if isinstance(section, Mapping) else None
    return member if isinstance(member, Mapping) else {}


def _takes_numbers(annotation: Any) -> bool:
    """Return whether a field's type holds numbers or switches, at any depth short of another section."""
    return annotation in (int, float, bool) or any(map(_takes_numbers, get_args(annotation)))


class Section(BaseModel):
    """A mapping in a config file. Unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @classmethod
    def offered_keys(cls) -> list[str]:
        """Return the keys that a message may suggest to a user."""
        return [key for key in cls.model_fields if key not in _DERIVED]

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        """Return the mapping that a bare word stands for. A section that has no such short form raises ValueError."""
        raise ValueError(f"expected a mapping with the keys {', '.join(cls.offered_keys())}, not {text!r}")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        """Refuse unknown keys, and read each unquoted value as a number or a switch if its key takes one.

        A bare word in place of the mapping is expanded. True and false are refused for a key that is no switch.
        """
        if isinstance(value, str):
            return cls.from_text(value)
        if not isinstance(value, Mapping):
            return value
        checked: dict[str, Any] = {}
        for key, item in value.items():
            if key not in cls.model_fields:
                raise ValueError(unknown("key", str(key), cls.offered_keys()))
            annotation = cls.model_fields[key].annotation
            if item == "null":
                checked[key] = None
            else:
                checked[key] = typed(item) if _takes_numbers(annotation) else item
            if isinstance(checked[key], bool) and annotation is not bool:
                raise ValueError(f"{key}: true and false are neither a number nor a name")
        return checked

    @classmethod
    def parse(cls, mapping: Mapping[str, Any], source: str = "config") -> Self:
        """Return the section in a mapping, or raise an InputError that names `source`, the key and the cause."""
        try:
            return cls.model_validate(mapping)
        except ValidationError as error:
            fault = error.errors()[0]
            steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in fault["loc"]]
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] not in ("value_error", "missing"):
                cause += f" (got {fault['input']!r})"
            raise InputError(": ".join([source, *steps, cause])) from None


class Named(Section):
    """A section that has files of its own. Show `name` to people and use `key` in paths."""

    name: Name

    @property
    def key(self) -> str:
        """The form of the name that goes into paths."""
        return key_of(self.name)


class BudgetSpec(Section):
    """What one run may spend, as a config gives it. Exactly one key is set."""

    seconds: PositiveFloat | None = None
    seconds_per_job: PositiveFloat | None = None
    paper_fraction: PositiveFloat | None = None
    evaluations: PositiveInt | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        """Refuse a budget with no key or with several."""
        given = self.model_dump(exclude_none=True)
        if len(given) != 1:
            hint = f"; got {' and '.join(given)}, so set all but one to null" if given else ""
            raise ValueError(f"give exactly one of {', '.join(self.offered_keys())}{hint}")
        return self

    def time_limit(self, n_jobs: int) -> float | None:
        """Return the seconds for an instance with this many jobs, or None for a budget in evaluations."""
        if self.paper_fraction is not None:
            return self.paper_fraction * paper_time_limit(n_jobs)
        if self.seconds_per_job is not None:
            return self.seconds_per_job * n_jobs
        return self.seconds

    def __str__(self) -> str:
        if self.paper_fraction is not None:
            return f"{self.paper_fraction:g} of the paper's time limit"
        if self.seconds_per_job is not None:
            return f"{self.seconds_per_job:g} s a job"
        return f"{self.evaluations:,} evaluations" if self.seconds is None else f"{self.seconds:g} s"


class BoundBudget(BudgetSpec):
    """The time for one lower bound. It keeps the key `evaluations`, since stored studies have that as null."""

    @classmethod
    def offered_keys(cls) -> list[str]:
        """Return the keys that give a time."""
        return [key for key in super().offered_keys() if key != "evaluations"]
