import json
from pathlib import Path

import pytest

from tests.released.interface import interface
from upmsp.study.config.settings import Config
from upmsp.study.literature.sets import LiteratureConfig

RELEASED = {
    f"{path.parent.name}: {name}": (name, offered)
    for path in sorted(Path(__file__).parent.glob("*/interface.json"))
    for name, offered in json.loads(path.read_text()).items()
}


@pytest.fixture(scope="module")
def today():
    return interface(Config, LiteratureConfig)


@pytest.mark.parametrize(("name", "offered"), RELEASED.values(), ids=RELEASED)
def test_all_that_was_released_is_still_there_and_nothing_new_is_required(name, offered, today):
    assert set(offered) <= set(today[name])
    added = set(today[name]) - set(offered)
    assert [each for each in added if "(required)" in each or (name.endswith("()") and "=" not in each)] == []
