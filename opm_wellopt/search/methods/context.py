"""What every method works with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...problem.connections import Smoothing
from ..budget import Budget
from ..gradients import Gradients
from ..repair import Repair
from ..runner import REAL, Mode, Trial
from ..space import Space

_FIRST_CHECK = 20


@dataclass(frozen=True)
class Search:
    space: Space
    repair: Repair
    start: np.ndarray
    """A drillable vector: the study's own start where that is drillable."""
    quick: Mode
    """Real wells, with the shortcuts that passed their check."""
    gradients: Gradients

    def smooth(self, alpha: float | None = None) -> Mode:
        settings = self.space.problem.study.well_model
        # The faint connections are most of them, and take a third of a run's time.
        epsilon = settings.epsilon if "epsilon" in settings.model_fields_set else 1e-2
        settings = settings.model_copy(update={"alpha": alpha or settings.alpha, "epsilon": epsilon})
        moves = any(slot.moves for slot in self.space.problem.wells)
        return replace(self.quick, smoothing=Smoothing(settings) if moves else None)

    def rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.space.problem.study.optimizer.seed, *purpose])

    def random_starts(self, count: int) -> list[np.ndarray]:
        """Drillable vectors, each as far as a few tries allow from the start and from the others."""
        rng, chosen = self.rng(1), [self.start]
        for _ in range(count):
            tries = [self.repair(self.repair.random(rng), self.start)[0] for _ in range(3)]
            chosen.append(max(tries, key=lambda u: min(np.linalg.norm(u - other) for other in chosen)))
        return chosen[1:]


class Walk:
    """One search's way through the space. Repairs lead back toward the best point that it has seen."""

    def __init__(
        self, search: Search, budget: Budget, mode: Mode, start: np.ndarray, checks: bool = False
    ) -> None:
        self._search, self._budget, self._mode = search, budget, mode
        self.start, self.best_u, self.best_score = start, start, -np.inf
        self.best: Trial | None = None
        self._next_check = _FIRST_CHECK if checks and mode.kind != "real" else None

    def visit(self, vectors: Sequence[np.ndarray]) -> list[tuple[np.ndarray, Trial]]:
        repaired = [self._search.repair(u, self.best_u) for u in vectors]
        # Now and then the leader runs as real wells, so that an interrupted search has an answer.
        check = []
        if self.best and self._next_check and len({t.keys for t in self._budget.trials}) >= self._next_check:
            self._next_check *= 2
            check = [(self.best.design, REAL)]
        trials = self._budget.evaluate_each(check + [(design, self._mode) for _, design in repaired])
        visited = [(u, trial) for (u, _), trial in zip(repaired, trials[len(check) :], strict=True)]
        for u, trial in visited:
            if trial.score > self.best_score:
                self.best_u, self.best_score, self.best = u, trial.score, trial
        return visited

    def values(self, vectors: Sequence[np.ndarray]) -> list[float]:
        return [trial.score for _, trial in self.visit(vectors)]
