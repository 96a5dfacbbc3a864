"""What the methods share: a way through the space, several starts, and the reason for stopping."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial
from typing import Literal

import numpy as np

from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.trials import Trial
from ..variables.objective import Objective

StopReason = Literal["converged", "max_runs", "stalled"]

_FIRST_CHECK = 20
"""The designs after which a walk's leader first runs as real wells. The wait doubles each time."""
_THROWS_FOR_A_START = 3
STARTS_TO_COMPARE = 500
"""A new start is compared with no more of the latest, so that the work is linear in their number."""


class Randomness(IntEnum):
    """Each purpose has its own stream, so that one drawing more changes no other."""

    STARTS = 1
    GENETIC = 2
    LAYOUTS = 3
    COLUMNS = 4
    DRAWS = 5
    GENERATIONS = 6
    RELOCATIONS = 7


class Walk:
    """One search's way through the space. Repairs lead back toward the best point that it has seen."""

    def __init__(
        self, objective: Objective, fidelity: Fidelity, start: np.ndarray, checks: bool = False
    ) -> None:
        """With `checks`, the leader now and then runs as real wells, in case of an interrupt."""
        self._objective, self._fidelity = objective, fidelity
        self.start, self.best_u, self.best_score = start, start, -np.inf
        self.best: Trial | None = None
        self._next_check = _FIRST_CHECK if checks and fidelity.kind != "real" else None

    def visit(self, vectors: Sequence[np.ndarray]) -> list[tuple[np.ndarray, Trial]]:
        """Repair the vectors and simulate them side by side. Returns each repaired vector with its trial."""
        objective = self._objective
        repaired = [objective.repair(u, self.best_u) for u in vectors]
        check = []
        if (
            self.best
            and self._next_check
            and len({t.keys for t in objective.budget.trials}) >= self._next_check
        ):
            self._next_check *= 2
            check = [Request(self.best.design, objective.real)]
        trials = objective.budget.evaluate(
            check + [Request(design, self._fidelity) for _, design in repaired]
        )
        visited = [(u, trial) for (u, _), trial in zip(repaired, trials[len(check) :], strict=True)]
        for u, trial in visited:
            self.offer(u, trial)
        return visited

    def values(self, vectors: Sequence[np.ndarray]) -> list[float]:
        """The NPV of each vector, with minus infinity for a failure."""
        return [trial.score for _, trial in self.visit(vectors)]

    def offer(self, u: np.ndarray, trial: Trial) -> None:
        """Make a simulated vector the best, if it is."""
        if trial.score > self.best_score:
            self.best_u, self.best_score, self.best = u, trial.score, trial


def random_starts(objective: Objective, start: np.ndarray, count: int) -> list[np.ndarray]:
    """`start`, and drillable vectors far from it and from each other.

    There are `count` in all, or fewer if the budget has not even one run for each.
    """
    rng, starts = objective.rng(Randomness.STARTS), [start]
    affordable = (objective.designs_left + 1) * len(objective.panel)
    for _ in range(min(count, affordable) - 1):
        throws = [
            objective.repair(objective.repair.random(rng), start)[0] for _ in range(_THROWS_FOR_A_START)
        ]
        others = np.array(starts[-STARTS_TO_COMPARE:])
        starts.append(max(throws, key=lambda u: np.linalg.norm(u - others, axis=1).min()))
    return starts


def from_each_start(
    objective: Objective, start: np.ndarray, count: int, search: Callable[[np.ndarray, Objective], object]
) -> None:
    """Run a local search side by side from `start` and from random starts, `count` in all."""
    starts = random_starts(objective, start, count)
    while objective.designs_left:
        before = len(objective.budget.paid)
        ran_out = objective.side_by_side([partial(search, u) for u in starts], objective.designs_left)
        # What one start leaves goes to the others, which retrace their steps for free.
        if not ran_out or len(objective.budget.paid) == before:
            break


def reason_for_ending(objective: Objective, start: np.ndarray) -> StopReason:
    """Why a method has nothing more to try. A last design that is too little for a step counts as spent."""
    if objective.designs_left <= 1:
        return "max_runs"
    first = objective.space.design(start)
    has_moved = any(trial.npv is not None and trial.design != first for trial in objective.budget.trials)
    return "converged" if has_moved else "stalled"


def ranks(values: np.ndarray) -> np.ndarray:
    """Each value's rank between 0 and 1, so that measures of different kinds can be multiplied."""
    return np.searchsorted(np.sort(values), values, side="right") / len(values)
