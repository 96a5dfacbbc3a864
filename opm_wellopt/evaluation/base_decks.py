"""The base decks that all runs of a realization share, built once for each fidelity."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, TypeVar

from ..deck.editing.controls import sets_defaulted_targets
from ..deck.editing.outputs import quiet
from ..flow.faults import retried
from ..flow.process import Children
from ..flow.simulator import NO_END_POINT_CHECK
from ..lumping import BlockPlan, lumped_model, read_cells
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.wells.editing import control_edits
from ..simulation.requests import STATE_FILE, BaseDeck
from ..store.journal import Journal
from .fidelity import Restart
from .simulator_record import SimulatorRecord

T = TypeVar("T")
_FIRST_RELEASE_THAT_CHECKS = 2025
"""From then on Flow refuses end points that disagree in the last digit, as means of them can."""


class BaseDecks:
    """A cache of base decks. It is safe to use from several threads."""

    def __init__(self, problem: Problem, journal: Journal) -> None:
        self._specs, self._journal = problem.wells, journal
        self._used = problem.realizations
        """Those that are held out have no state to restart from."""
        self._simulators = SimulatorRecord(journal)
        self._made: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def of(
        self, realization: Realization, restart: Restart | None = None, lumping: BlockPlan | None = None
    ) -> BaseDeck:
        """The base deck of a realization, for the full model or, with `lumping`, for a coarse model.

        Building a coarse model takes a few seconds, and raises SimulationError if Flow cannot set it up.
        """
        restart = restart and replace(restart, is_exact=True) if realization in self._used else None
        if lumping is None:
            return self._once((realization, restart), lambda: self._full(realization, restart))
        return self._once(
            (realization, restart, lumping), lambda: self._lumped(realization, restart, lumping)
        )

    def _full(self, realization: Realization, restart: Restart | None) -> BaseDeck:
        files = self._journal.files(restart.state_keys[self._used.index(realization)]) if restart else {}
        deck, state = quiet(realization.deck), files.get(STATE_FILE)
        simulator = self._simulators.keyed(realization.simulator)
        is_revised = sets_defaulted_targets(
            realization.deck, realization.wells, control_edits(self._specs, realization)
        )
        return BaseDeck(deck, realization.wells, simulator, realization.decision_day, state, None, is_revised)

    def _lumped(self, realization: Realization, restart: Restart | None, plan: BlockPlan) -> BaseDeck:
        full = self.of(realization, restart)
        simulator = full.simulator
        cells = self._once(
            ("cells", realization, restart),
            lambda: retried(lambda: read_cells(full.deck, simulator, Children(), full.state)),
        )
        model = lumped_model(full.deck, cells, plan, full.decision_day if full.state else full.deck.first_day)
        if simulator.release >= _FIRST_RELEASE_THAT_CHECKS:
            simulator = simulator.with_argument(NO_END_POINT_CHECK)
        return replace(full, deck=model.deck, simulator=simulator, state=None, lumped=model)

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Call `make` once for each key. Threads that ask for the same key wait for that result."""
        own: Future[T] = Future()
        with self._lock:
            made = self._made.setdefault(key, own)
        if made is own:
            try:
                own.set_result(make())
            except BaseException as error:
                own.set_exception(error)
        return made.result()
