"""How far a search or a scan has come, for whoever is watching."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of the work, in runs of the full model."""

    finished: int
    planned: int
    simulated: float
    """The cost of the finished runs that were simulated now, and not read from the journal."""
    leaders: dict[str, float]
    """The highest NPV so far of each kind of run: real, quick, smooth and lumped."""
    estimated_gain: float | None = None
    """The estimated gain in NPV of the leading design over the start, while it is not confirmed."""


Listener = Callable[[Progress], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def watched_by(listener: Listener) -> Iterator[None]:
    """Have the work that is started within the block report to `listener`, from any thread."""
    outer = _listener.get()

    def both(progress: Progress) -> None:
        listener(progress)
        if outer:
            outer(progress)

    token = _listener.set(both)
    try:
        yield
    finally:
        _listener.reset(token)


class ProgressMeter:
    """Counts runs as they end, and tells the listener of the block in which it was made."""

    def __init__(self, planned: int) -> None:
        """`planned` is the budget, in runs of the full model. If it is zero, the listener is never called."""
        self._planned, self._listener = planned, _listener.get()
        self._finished: dict[str, float] = {}
        self._simulated = 0.0
        self._leaders: dict[str, float] = {}
        self._estimated_gain: float | None = None
        self._lock = threading.Lock()

    def count_stored(self, costs: Mapping[str, float]) -> None:
        """Count runs that the journal has, given the cost of each key in runs of the full model."""
        with self._lock:
            self._finished.update(costs)

    def count_simulated(self, key: str, cost: float = 1.0) -> None:
        """Count a run that has just ended."""
        with self._lock:
            self._finished[key] = cost
            self._simulated += cost
            self._tell()

    def count_npv(self, kind: str, npv: float) -> None:
        """Record the NPV of a design over all realizations."""
        with self._lock:
            self._leaders[kind] = max(npv, self._leaders.get(kind, npv))
            self._tell()

    def count_leader(self, estimated_gain: float | None) -> None:
        """Record the leader's estimated gain over the start, or None if no unconfirmed design leads."""
        with self._lock:
            if estimated_gain != self._estimated_gain:
                self._estimated_gain = estimated_gain
                self._tell()

    def _tell(self) -> None:
        if self._listener and self._planned:
            finished = math.floor(math.fsum(self._finished.values()))
            leaders = dict(self._leaders)
            self._listener(Progress(finished, self._planned, self._simulated, leaders, self._estimated_gain))
