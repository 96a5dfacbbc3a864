"""Notice that a stochastic climb has gone over a cliff, such as a fault or a contact, and take it back.

The gradient beyond a cliff does not point back up it. NPV shows the fall, but only against an earlier run of
the same realization with the same wells.
"""

import statistics

import numpy as np

from ..optimizers.adam import Adam
from .stochastic_steps import Climb

_FALL = 0.03
"""As a share of the realization's best NPV. One realization may lose less than this to a good step."""
_FALLS_IN_A_ROW = 2
_SHORTER, _SHORTEST = 0.5, 0.25
"""What is left of the steps' length after each return, and at the least."""


class CliffWatch:
    """Follows one climb for as long as its wells and its model stay the same."""

    def __init__(self, climb: Climb) -> None:
        self._climb, self._falls = climb, 0
        self._points: list[np.ndarray] = []
        self._best: dict[str, tuple[float, int]] = {}
        """By realization, its highest NPV and the position of that point."""
        self.caution = 1.0
        """The share of their planned length that steps should now have."""

    @property
    def best_point(self) -> np.ndarray:
        """The middle one, in time, of the points where each realization was at its best."""
        if not self._best:
            return self._climb.u
        return self._points[statistics.median_low(position for _, position in self._best.values())]

    def after_step(self) -> None:
        """Take in the climb's last step. After several falls in a row, it goes on from the best point."""
        climb = self._climb
        if -np.inf in climb.npvs[-1].values():  # a failed run, from which the step itself goes back
            return
        self._points.append(climb.points[-1])
        for label, npv in climb.npvs[-1].items():
            if label in self._best:
                highest = self._best[label][0]
                self._falls = self._falls + 1 if npv < highest - _FALL * abs(highest) else 0
            if label not in self._best or npv > self._best[label][0]:
                self._best[label] = npv, len(self._points) - 1
        if self._falls >= _FALLS_IN_A_ROW:
            climb.u, climb.adam, self._falls = self.best_point, Adam(len(climb.u)), 0
            self.caution = max(_SHORTER * self.caution, _SHORTEST)
