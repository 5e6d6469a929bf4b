"""What the calling thread does while another one works: keep the time, catch Ctrl-C, and say if compiling begins."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event

from upmsp.search.run import Run

_POLL_SECONDS = 0.1
# After Ctrl-C, a solver that is stuck inside a library is left behind, and the front so far is returned.
_GRACE_SECONDS = 0.6


def watch(run: Run, search: Callable[[], None], progress: Callable[[float, int], None] | None) -> bool:
    """Search on another thread, so that this one can keep the time and catch Ctrl-C. Returns whether it did."""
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
        give_up = time.monotonic() + _GRACE_SECONDS
        while not finished.wait(0.02) and (time.monotonic() < give_up or not len(run.archive)):
            pass
    finally:
        budget.stop()
        run.pool.shutdown(wait=False)
    if errors:
        raise errors[0]
    return interrupted


def preparing() -> AbstractContextManager[object]:
    """Mark work that comes before a solver's clock starts. It is then off the clock of a user's function too."""
    return event.trigger_event("upmsp:preparing")


def compile_notice(algorithm: str, notify: Callable[[str], None] | None) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _CompileNotice(algorithm, notify))


class _CompileNotice(event.Listener):
    """Says once that compiling has begun."""

    def __init__(self, algorithm: str, notify: Callable[[str], None] | None) -> None:
        self.algorithm, self._say = algorithm, notify

    def on_start(self, _: event.Event) -> None:
        if self._say:
            self._say(f"Compiling the kernels of {self.algorithm}. This takes up to a minute, once per installation.")
            self._say = None

    def on_end(self, _: event.Event) -> None:
        """Nothing is said when it ends: the search starts."""
