"""Child processes that can be stopped together, and that never outlive this one."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Iterator, Sequence
from typing import Any

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_SECONDS_TO_END = 5.0
"""A child that is asked to end first collects its own children, so that none is left as a zombie."""


class Stopped(Exception):
    """The work was called off. It did not fail, and must not be recorded as if it had."""


class Children:
    """The processes of one piece of work."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self.stopped = False

    @contextlib.contextmanager
    def start(self, command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
        """A process in a group of its own, so that whatever it starts ends with it."""
        with self._lock:
            if self.stopped:
                raise Stopped
            environment = {**os.environ, **_ONE_THREAD}
            child = subprocess.Popen(
                command, stdin=subprocess.PIPE, env=environment, start_new_session=True, **options
            )
            self._running.add(child)
        try:
            yield child
        finally:
            with self._lock:
                self._running.discard(child)
            _ask_to_end(child)
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_SECONDS_TO_END)
            _kill(child)
            child.communicate()

    def stop(self) -> None:
        """End them all. Starting another then raises Stopped."""
        with self._lock:
            self.stopped = True
            for child in self._running:
                _ask_to_end(child)


def _ask_to_end(child: "subprocess.Popen[bytes]") -> None:
    child.terminate()
    child.send_signal(signal.SIGCONT)  # in case it is suspended


def _kill(child: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
