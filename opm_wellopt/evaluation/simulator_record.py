"""Keep the runs of different Flows apart in a journal, where the same command has started them."""

import threading
from dataclasses import replace

from ..flow.identity import Identity
from ..flow.simulator import Simulator
from ..store.journal import Journal


class SimulatorRecord:
    """The Flows that a journal has seen behind each command. Safe to use from several threads.

    The first keeps the plain keys, so a folder from before there was such a record keeps its runs.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal, self._lock = journal, threading.Lock()
        self._keyed: dict[Simulator, Simulator] = {}

    def keyed(self, simulator: Simulator) -> Simulator:
        """The simulator, with another fingerprint if its command has started another Flow before."""
        with self._lock:
            if simulator not in self._keyed:
                self._keyed[simulator] = replace(simulator, replacement=self._position(simulator))
            return self._keyed[simulator]

    def _position(self, simulator: Simulator) -> int:
        name, now = f"simulators {simulator.fingerprint()}", simulator.identity()
        stored = [Identity(*each) for each in self._journal.note(name, [])]
        position = next((n for n, each in enumerate(stored) if each.matches(now)), len(stored))
        if position == len(stored) or (now.version and not stored[position].version):
            stored[position : position + 1] = [now]
            self._journal.write_note(name, [list(each) for each in stored])
        return position
