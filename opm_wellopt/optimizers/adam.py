"""Steps uphill on gradients that are right only on average, after Kingma and Ba's Adam."""

import numpy as np

_MOMENTUM, _MEMORY = 0.6, 0.9
"""How much of the mean gradient, and of its mean square, each step keeps. They are far lower than is usual,
since a climb has tens of steps and not thousands."""
_SOFT = 0.3
"""A variable with less than this share of the typical derivative moves little, so that it does not wander."""


class Adam:
    """The running means of one climb."""

    def __init__(self, size: int) -> None:
        self._mean, self._square = np.zeros((2, size))
        self._steps = 0

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        """Take in a gradient, and return a step that is up to about one long in each variable."""
        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _MEMORY) * (gradient**2 - self._square)
        mean, square = self._mean / (1 - _MOMENTUM**self._steps), self._square / (1 - _MEMORY**self._steps)
        size = np.sqrt(square + _SOFT**2 * np.median(square[square > 0])) if square.any() else 1.0
        return mean / size
