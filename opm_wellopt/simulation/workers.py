"""Simulations side by side on this machine."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol

from ..adjoint import Sensitivities
from ..economics import Prices
from ..errors import MachineError, SimulationError
from ..flow.faults import OWN_CRASHES, SIGNAL_REMEDY
from ..flow.process import Stopped
from .flow_progress import WatchedChildren
from .requests import BaseDeck, Outcome, RunRequest
from .running import simulate

_CRASHES = [-each for each in OWN_CRASHES]
_SECONDS_TO_DIE = 5.0
"""A process closes its pipes a moment before its exit code can be had."""


class Workers(Protocol):
    """Somewhere to run simulations."""

    def submit(self, base: BaseDeck, request: RunRequest) -> "Future[Outcome]":
        """Start a run as soon as there is room. Raises RuntimeError once closed."""

    def close(self) -> None:
        """Stop whatever is running. Its futures raise, or are cancelled."""


class LocalWorkers:
    """Each thread waits on its own Flow process, and has its own process for adjoint sweeps."""

    def __init__(self, jobs: int, scratch: Path | None = None) -> None:
        self._pool = ThreadPoolExecutor(jobs, thread_name_prefix="simulation")
        self._scratch = scratch
        self._children = WatchedChildren()
        self._sweepers = ExitStack()
        self._own = threading.local()

    def submit(self, base: BaseDeck, request: RunRequest) -> "Future[Outcome]":
        """Start a run as soon as a thread is free."""
        return self._pool.submit(simulate, base, request, self._children, self._sweep, self._scratch)

    def close(self) -> None:
        """Kill whatever is running."""
        self._children.stop()
        self._pool.shutdown(cancel_futures=True)
        self._sweepers.close()

    def _sweep(self, case: Path, prices: Prices) -> Sensitivities:
        if getattr(self._own, "sweeper", None) is None:
            command = [sys.executable, "-P", str(Path(__file__).with_name("_sweeper.py")), *sys.path]
            self._own.sweeper = self._sweepers.enter_context(
                self._children.start(command, stdout=subprocess.PIPE)
            )
        sweeper = self._own.sweeper
        try:
            pickle.dump((case.absolute(), prices), sweeper.stdin)
            sweeper.stdin.flush()
            answer = pickle.load(sweeper.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            if self._children.stopped:
                raise Stopped from None
            self._own.sweeper = None
            with suppress(subprocess.TimeoutExpired):
                sweeper.wait(_SECONDS_TO_DIE)
            if sweeper.returncode in _CRASHES:
                raise SimulationError(f"it crashed with signal {-sweeper.returncode}.") from None
            raise MachineError(f"The adjoint's process was ended from outside. {SIGNAL_REMEDY}") from None
        if isinstance(answer, Exception):
            raise answer
        if isinstance(answer, str):
            raise SimulationError(answer)
        return answer
