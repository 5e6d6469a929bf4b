"""Reading a table with the options that its refusal offers, as a planner would paste them."""

import re
import shlex

import pytest

import upmsp
from tests.formats.samples import read_noting
from upmsp.formats.read import read_with_account
from upmsp.formats.read_options import ReadOptions

DICTS = {"--column": "columns", "--means": "means"}


def refused(path, **options):
    with pytest.raises(upmsp.InputError) as caught:
        read_noting(path, **options)
    return str(caught.value)


def keywords(flags):
    """Return the keywords of `upmsp.read` for some flags."""
    words, found = shlex.split(flags), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag in DICTS:
            key, _, value = value.partition("=")
            own = found.setdefault(DICTS[flag], {})
            own[key] = [*own.get(key, []), value] if flag == "--column" else value
        else:
            found[flag[2:].replace("-", "_")] = value
    return found


def answered(flags, path, **options):
    """Return the instance that is read with some flags. Without them it must be refused, in a message that has all."""
    message, answers = refused(path, **options), keywords(flags)
    for flag in re.split(r" (?=--)", flags):
        assert flag in message, message
    for key in answers.keys() & options.keys() & set(DICTS.values()):
        answers[key] = options[key] | answers[key]
    return read_noting(path, **options | answers)[0]


def account_of(path, **options):
    """Return what a command says that it has understood."""
    return read_with_account(path, ReadOptions(**options))[1].text("")
