"""Keeping the time, reporting progress and catching Ctrl-C while a search runs on another thread."""

import threading
import time
from collections.abc import Callable

from upmsp.search.run import SolverRun

_POLL_SECONDS = 0.1
# After Ctrl-C, a solver that is stuck inside a library is left behind, and the front so far is returned.
_GRACE_SECONDS = 0.6


def watch(
    run: SolverRun,
    search: Callable[[], None],
    progress: Callable[[float, int], None] | None,
    on_interrupt: Callable[[], None] | None = None,
) -> bool:
    """Call `search` on another thread, and return whether Ctrl-C interrupted it.

    Meanwhile this thread reports progress, and stops the run's budget when the time is up. An error in the search is
    raised here. `on_interrupt` is called straight after Ctrl-C, before the search has had time to end.
    """
    budget, finished, errors = run.budget, threading.Event(), []

    def work() -> None:
        try:
            search()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    interrupted = False
    try:
        threading.Thread(target=work, name="upmsp-search", daemon=True).start()
        while not finished.wait(min(_POLL_SECONDS, budget.seconds_left or _POLL_SECONDS)):
            if budget.seconds_left == 0:
                budget.stop()
            if progress:
                progress(budget.fraction, budget.spent)
    except KeyboardInterrupt:
        interrupted = True
        budget.stop()
        if on_interrupt:
            on_interrupt()
        give_up = time.monotonic() + _GRACE_SECONDS
        while not finished.wait(0.02) and (time.monotonic() < give_up or not len(run.archive)):
            pass
    finally:
        budget.stop()
        run.pool.shutdown(wait=False)
    if errors:
        raise errors[0]
    return interrupted
