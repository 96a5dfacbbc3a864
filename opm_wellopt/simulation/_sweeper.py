"""Serves adjoint sweeps to its parent, over stdin and stdout. Its arguments are the parent's import path.

A script, because multiprocessing would import the user's own main module again.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any


def listen(requests: "queue.SimpleQueue[Any]") -> None:
    """Pass requests on from stdin, and end the process when it closes."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)  # the parent is gone, so a sweep under way is of no use


def main() -> None:
    """Answer each request with its derivatives, the machine's error, or the text of any other."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the parent may have inherited it as ignored
    sys.path[:] = sys.argv[1:]
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    from opm_wellopt.adjoint import sweep

    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    while True:
        try:
            answer: object = sweep(*requests.get())
        except (MemoryError, OSError) as error:  # the machine's fault, which the parent must know
            answer = MemoryError() if isinstance(error, MemoryError) else error
        except Exception as error:  # whatever the cause, the search can go on without this gradient
            answer = str(error) or type(error).__name__
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    main()
