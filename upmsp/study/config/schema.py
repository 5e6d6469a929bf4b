"""What every section of a study's config shares: strict keys, plain messages, and budgets."""

import difflib
import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from upmsp.errors import InputError
from upmsp.problem.generator import paper_time_limit
from upmsp.study.config.scalars import typed

PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}"
LONGEST_NAME = 200
_MOST_CHOICES = 30
_DERIVED = ("cell_of", "spellings")
"""Keys that reading a config fills in, and that nobody is to write."""
Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
Scalar = bool | int | float | str


def key_of(name: str) -> str:
    """A name's form in paths, wildcards and links: itself if plain, else its ASCII letters and a hash."""
    if re.fullmatch(PLAIN_NAME, name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", letters[:50]), digest])


def _check_plain(name: str) -> str:
    if not re.fullmatch(PLAIN_NAME, name):
        raise ValueError(f"use letters, digits, '_', '.' and '-' for the name of a study, not {name!r}")
    return name


StudyName = Annotated[str, AfterValidator(_check_plain)]


def unknown(what: str, word: str, known: Iterable[str]) -> str:
    """The message for a word that is not among the known ones, with the likeliest correction."""
    known = list(known)
    close = difflib.get_close_matches(word, known, n=1)
    choices = ", ".join(known[:_MOST_CHOICES]) + ", ..." * (len(known) > _MOST_CHOICES)
    return f"unknown {what} {word!r}; " + (f"did you mean {close[0]!r}?" if close else f"use {choices}")


def check_distinct(what: str, names: Iterable[str], cause: Callable[[str], str] = lambda _: "") -> None:
    """Refuse names that would share a file, also where the file system ignores case."""
    seen: set[str] = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f"two {what} are named {name!r}{cause(name)}")
        seen.add(name.casefold())


def mapping_at(section: Any, key: str) -> Mapping[str, Any]:
    """Of a config that is not checked yet, so that anything may stand where a mapping should. Empty then."""
    member = section.get(key) if isinstance(section, Mapping) else None
    return member if isinstance(member, Mapping) else {}


def _takes_numbers(annotation: Any) -> bool:
    """Or switches, at any depth short of another section."""
    return annotation in (int, float, bool) or any(map(_takes_numbers, get_args(annotation)))


class Section(BaseModel):
    """A mapping in a config file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        """The mapping that a bare word stands for."""
        raise ValueError(f"expected a mapping with the keys {', '.join(cls.model_fields)}, not {text!r}")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        if isinstance(value, str):
            return cls.from_text(value)
        if not isinstance(value, Mapping):
            return value
        checked = {}
        for key, item in value.items():
            if key not in cls.model_fields:
                raise ValueError(unknown("key", str(key), (name for name in cls.model_fields if name not in _DERIVED)))
            annotation = cls.model_fields[key].annotation
            checked[key] = None if item == "null" else typed(item) if _takes_numbers(annotation) else item
            if isinstance(checked[key], bool) and annotation is not bool:
                raise ValueError(f"{key}: true and false are neither a number nor a name")
        return checked

    @classmethod
    def parse(cls, mapping: Mapping[str, Any], source: str = "config") -> Self:
        """Check a mapping; the InputError names the source, the key and the cause."""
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
        return key_of(self.name)


class BudgetSpec(Section):
    """What one run may spend. Exactly one key is set."""

    seconds: PositiveFloat | None = None
    seconds_per_job: PositiveFloat | None = None
    paper_fraction: PositiveFloat | None = None
    evaluations: PositiveInt | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = self.model_dump(exclude_none=True)
        if len(given) != 1:
            hint = f"; got {' and '.join(given)}, so set all but one to null" if given else ""
            raise ValueError(f"give exactly one of {', '.join(type(self).model_fields)}{hint}")
        return self

    def time_limit(self, n_jobs: int) -> float | None:
        """Seconds for an instance of this size, or None for a budget in evaluations."""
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
