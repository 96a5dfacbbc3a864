"""Ascent on gradients that are right only on average, after Kingma and Ba's Adam.

The gradient beyond a cliff, such as a fault or a contact, does not point back up it. The value shows the
fall, but only against an earlier value of the same realization, so those are kept too.
"""

import statistics
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from .trust_region import SMALL_DERIVATIVE

_MOMENTUM, _MEMORY = 0.6, 0.9
"""How much of the mean gradient, and of its mean square, each step keeps. They are far lower than is usual,
since a search has tens of steps and not thousands."""
_FALL, _FALLS_IN_A_ROW = 0.03, 2
"""As a share of a realization's best value. One realization alone may lose more than that to a good step."""
_SHORTEST = 0.25
"""The share of their planned length that steps keep, however many cliffs have halved them."""


class Adam:
    """Maximizes the mean of several functions of a vector, of which each step sees a few."""

    def __init__(
        self, start: np.ndarray, lengths: Iterable[float], scales: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        """Step n moves each variable by up to about the nth of `lengths`, times its entry in `scales(u)`."""
        self.best = start
        """The latest vector that did not fail."""
        self.points: list[np.ndarray] = []
        """All such vectors."""
        self._asked, self._lengths, self._scales = start, iter(lengths), scales
        self._length = next(self._lengths, None)
        self._highest: dict[str, tuple[float, int]] = {}
        """By realization, its highest value and the position of that point."""
        self._caution, self._falls = 1.0, 0
        self._forget()

    @property
    def finalists(self) -> list[np.ndarray]:
        """The vectors worth comparing. The first is the mean of the last third, which has the least noise."""
        if not self.points:
            return [self._asked]
        mean = np.mean([*self.points[-max(len(self.points) // 3, 1) :], self._asked], axis=0)
        return [mean, self._peak, self.points[0], self._asked]

    def ask(self) -> np.ndarray | None:
        """The next vector to evaluate, or None after the last step."""
        return None if self._length is None else self._asked

    def tell(self, u: np.ndarray, values: Mapping[str, float], gradient: np.ndarray | None) -> None:
        """Take in the values by realization, minus infinity for a failure, and their mean gradient if any."""
        assert self._length is not None
        length, self._length = self._length * self._caution, next(self._lengths, None)
        if -np.inf in values.values():
            self._asked = (u + self.best) / 2
            return
        self.best = self._asked = u
        self.points.append(u)
        if self._has_fallen(values):
            self._asked, self._caution = self._peak, max(self._caution / 2, _SHORTEST)
            self._forget()
        elif gradient is not None:
            self._asked = u + length * self._scales(u) * self._direction(gradient)

    @property
    def _peak(self) -> np.ndarray:
        """The middle one, in time, of the points where each realization was at its highest."""
        return self.points[statistics.median_low(position for _, position in self._highest.values())]

    def _has_fallen(self, values: Mapping[str, float]) -> bool:
        for label, value in values.items():
            if label in self._highest:
                highest = self._highest[label][0]
                self._falls = self._falls + 1 if value < highest - _FALL * abs(highest) else 0
            if label not in self._highest or value > self._highest[label][0]:
                self._highest[label] = value, len(self.points) - 1
        return self._falls >= _FALLS_IN_A_ROW

    def _forget(self) -> None:
        self._mean, self._square = np.zeros((2, len(self._asked)))
        self._steps, self._falls = 0, 0

    def _direction(self, gradient: np.ndarray) -> np.ndarray:
        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _MEMORY) * (gradient**2 - self._square)
        mean, square = self._mean / (1 - _MOMENTUM**self._steps), self._square / (1 - _MEMORY**self._steps)
        floor = SMALL_DERIVATIVE**2 * np.median(square[square > 0]) if square.any() else 1.0
        return mean / np.sqrt(square + floor)
