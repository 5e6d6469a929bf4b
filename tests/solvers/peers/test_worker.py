"""This module also serves as the model, which echoes its query."""

import pytest

from upmsp.search.budget import Budget
from upmsp.solvers.peers.sweep.worker import StoppedError, Worker


def answer(query, found):
    found(query)
    return query


def test_the_answer_to_a_query_that_was_given_up_on_is_not_taken_for_the_next():
    worker, stopped, heard = Worker(__name__), Budget(), []
    stopped.stop()
    with pytest.raises(StoppedError, match="time"):
        worker.ask(1, heard.append, stopped, 10_000)
    assert (worker.ask(2, heard.append, Budget(), 10_000), heard) == (2, [2])
    worker.close()
