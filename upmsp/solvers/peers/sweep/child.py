"""The process of a `Worker`: it reads pickled queries from standard input and writes pickled messages back."""

import contextlib
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any


def serve(model: str) -> None:
    """Answer queries with the `answer` function of the module `model`, until the input ends or the model fails."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The solver hears Ctrl-C too, and ends this process.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Libraries write to standard output.

    def send(kind: str, content: Any = None) -> None:
        channel.write(pickle.dumps((kind, content)))
        channel.flush()

    queries: queue.SimpleQueue = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(queries,), daemon=True).start()
    try:
        answer = importlib.import_module(model).answer
        send("ready")
        while True:
            send("answer", answer(queries.get(), lambda rows: send("found", rows)))
    except Exception as error:
        send("failure", f"{type(error).__name__}: {error}")
    finally:
        os._exit(1)


def _listen(queries: queue.SimpleQueue) -> None:
    """Queue the queries from standard input, and exit when that ends, so as never to outlive the solver's process."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            queries.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
