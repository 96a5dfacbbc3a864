"""Gradient ascent in a box-shaped trust region, with a radius for each variable.

NPV is rough at the scale of a cell, and its curvature differs by orders of magnitude between variables.
A radius that grows while its derivative keeps its sign, and shrinks to the secant estimate when it
changes, adapts in a few runs where a quasi-Newton line search spends several on each step.
"""

import numpy as np

from .. import tuning

SMALL_DERIVATIVE = 0.3
"""A variable that promises less than this share of the typical gain moves little, since that is noise."""
_GROW, _SHRINK, _SHARPEST_SHRINK = 1.4, 0.6, 0.3
"""Factors on a radius."""
_LARGEST_RADIUS, _SHORTEST_STEP = 4.0, 0.02
"""In the variables' own units, which are about a cell."""


class TrustRegion:
    """Maximizes a function of a vector between zero and `upper`, from its values and gradients."""

    def __init__(self, start: np.ndarray, upper: np.ndarray, radii: np.ndarray) -> None:
        self.best, self.value = start, -np.inf
        self._upper, self._radii = upper, np.minimum(radii, upper / 3)
        self._gradient = np.zeros(len(start))
        self._asked: np.ndarray | None = start
        self._setbacks = 0

    def ask(self) -> np.ndarray | None:
        """The next vector to evaluate, or None once it has converged."""
        return self._asked

    def tell(self, u: np.ndarray, value: float, gradient: np.ndarray | None) -> None:
        """Take in the vector that was asked for, or the nearest one that is allowed.

        A failure has the value minus infinity. The gradient may be None if the value is no gain.
        """
        if self.value > -np.inf:
            self._resize(u, value > self.value, gradient)
            is_notable = value > self.value + tuning.NOTABLE_GAIN * abs(self.value)
            self._setbacks = 0 if is_notable else self._setbacks + 1
        if value > self.value:
            self.best, self.value = u, value
            self._gradient = self._gradient if gradient is None else gradient
        self._asked = self._next() if self._setbacks < tuning.PATIENCE else None

    def _resize(self, u: np.ndarray, is_gain: bool, gradient: np.ndarray | None) -> None:
        if gradient is None:
            self._radii = self._radii * _SHARPEST_SHRINK
            return
        assert self._asked is not None
        before = self._gradient
        secant = np.abs(gradient if is_gain else before) / np.maximum(np.abs(gradient - before), 1e-300)
        # A variable that a repair left with little of its step has met a limit.
        is_blocked = np.abs(u - self.best) < _SHARPEST_SHRINK * np.abs(self._asked - self.best)
        factors = np.where(is_blocked | (not is_gain), _SHRINK, _GROW)
        factors = np.where(gradient * before < 0, np.clip(secant, _SHARPEST_SHRINK, _SHRINK), factors)
        self._radii = np.minimum(self._radii * factors, np.minimum(_LARGEST_RADIUS, self._upper / 2))

    def _next(self) -> np.ndarray | None:
        u, gradient = self.best, self._gradient
        is_at_a_bound = ((u <= 0) & (gradient < 0)) | ((u >= self._upper) & (gradient > 0))
        gains = np.where(is_at_a_bound, 0.0, gradient) * self._radii
        if not gains.any():
            return None
        step = self._radii * gains / np.hypot(gains, SMALL_DERIVATIVE * np.sqrt(np.mean(gains**2)))
        following = np.clip(u + step, 0, self._upper)
        return following if np.abs(following - u).max() >= _SHORTEST_STEP else None
