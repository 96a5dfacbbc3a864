"""A Gaussian process that learns from values and from derivatives along given directions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtr

_RANGES = (0.7, 1.4, 2.8)
"""The distances over which the function may bend, in units of the points' coordinates."""
_SLOPE_ERRORS = (0.1, 0.4, 1.5)
"""How far a derivative may be from that of the smooth trend, as a share of a typical one."""
_TRUST_IN_SLOPES = 0.5
"""The weight of a prior for small errors, which decides while there are few values to tell by."""
_VALUE_ERROR = 0.01
_UNKNOWN_LEVEL = 100.0
"""The variance of the function's mean, in units of that of its slopes."""


@dataclass(frozen=True)
class Observation:
    """A function's value at `point`, and its derivative along each row of `directions`."""

    point: np.ndarray
    value: float
    directions: np.ndarray
    slopes: np.ndarray


class Kriging:
    """A plane plus a smooth deviation. Likelihood says how smooth, and how good the derivatives are."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self._level = max(each.value for each in observations)
        points = np.array([each.point for each in observations])
        self._points = np.vstack([points, *(np.tile(o.point, (len(o.slopes), 1)) for o in observations)])
        self._directions = np.vstack([np.zeros_like(points), *(each.directions for each in observations)])
        self._is_value = np.arange(len(self._points)) < len(points)
        values = [each.value - self._level for each in observations]
        self._data = np.concatenate([values, *(each.slopes for each in observations)])
        fits = [self._fit(*choice) for choice in product(_RANGES, _SLOPE_ERRORS)]
        _, self._range, self._variance, self._factor = max(fits, key=lambda fit: fit[0])

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected value at each point, and its standard deviation."""
        cross = self._covariance(points, np.zeros_like(points), np.ones(len(points), bool), self._range)
        weights = cho_solve(self._factor, cross.T)
        prior = _UNKNOWN_LEVEL + (points**2).sum(axis=1) + self._range**2
        unexplained = np.maximum(prior - np.einsum("ij,ji->i", cross, weights), 0.0)
        return self._level + self._data @ weights, np.sqrt(self._variance * unexplained)

    def _fit(self, reach: float, slope_error: float) -> tuple[float, float, float, tuple[np.ndarray, bool]]:
        """The log-likelihood, the range, the variance of a slope, and the factored covariance."""
        covariance = self._covariance(self._points, self._directions, self._is_value, reach)
        factor = cho_factor(covariance + np.diag(np.where(self._is_value, _VALUE_ERROR, slope_error) ** 2))
        count = len(self._data)
        variance = float(self._data @ cho_solve(factor, self._data)) / max(count - 1, 1) or 1.0
        likelihood = -(count - 1) / 2 * np.log(variance) - np.log(np.diag(factor[0])).sum()
        return likelihood - _TRUST_IN_SLOPES * np.log(slope_error), reach, variance, factor

    def _covariance(
        self, points: np.ndarray, directions: np.ndarray, is_value: np.ndarray, reach: float
    ) -> np.ndarray:
        """Between the given values and derivatives, and those that were observed."""
        others, other_directions, other_is_value = self._points, self._directions, self._is_value
        squared = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
        # Each direction's part along the gap from the other point to this one.
        own_part = (directions * points).sum(axis=1)[:, None] - directions @ others.T
        other_part = points @ other_directions.T - (other_directions * others).sum(axis=1)
        smooth = np.exp(-squared / (2 * reach**2)) * (
            reach**2 * (is_value[:, None] - own_part / reach**2) * (other_is_value + other_part / reach**2)
            + directions @ other_directions.T
        )
        on_plane = points * is_value[:, None] + directions
        other_on_plane = others * other_is_value[:, None] + other_directions
        return _UNKNOWN_LEVEL * np.outer(is_value, other_is_value) + on_plane @ other_on_plane.T + smooth


def expected_gain(mean: np.ndarray, deviation: np.ndarray, best: float | np.ndarray) -> np.ndarray:
    """By how much each normal variable is expected to exceed `best`, if a loss counts as nothing."""
    deviation = np.maximum(deviation, 1e-300)
    lead = np.clip((mean - best) / deviation, -30, 30)
    return (mean - best) * ndtr(lead) + deviation * np.exp(-(lead**2) / 2) / np.sqrt(2 * np.pi)
