import json
from pathlib import Path

import pytest

from tests.released.interface import interface
from upmsp.study.config.settings import Config
from upmsp.study.literature.sets import LiteratureConfig

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return interface(Config, LiteratureConfig)


@pytest.mark.parametrize("name", RELEASED)
def test_all_that_was_released_is_still_there_and_nothing_new_is_required(name, today):
    assert set(RELEASED[name]) <= set(today[name])
    added = set(today[name]) - set(RELEASED[name])
    assert [each for each in added if "(required)" in each or (name.endswith("()") and "=" not in each)] == []
