"""Gradient ascent in a box-shaped trust region, with a radius for each variable.

NPV is rough at the scale of a cell and its curvature differs by orders of magnitude between variables.
A radius that grows while its derivative keeps its sign, and shrinks to the secant estimate when it
changes, adapts in a few runs where a quasi-Newton line search spends several on each step.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_SOFT = 0.3
"""A variable that promises less than this share of the typical gain moves little, since that is noise."""
_GROW, _SHRINK, _SHARPEST_SHRINK, _WITHOUT_A_GRADIENT = 1.4, 0.6, 0.3, 0.4
"""Factors on a radius."""
_LARGEST_RADIUS, _SHORTEST_STEP = 4.0, 0.02
"""In the variables' own units, which are about a cell."""
_BLOCKED = 0.3
"""A variable that a repair left with less than this share of its step has met a limit."""
_NOTABLE_GAIN = 5e-4
"""As a share of the value."""


@dataclass(frozen=True)
class Point:
    """An evaluated vector."""

    u: np.ndarray
    value: float
    gradient: Callable[[], np.ndarray | None]
    """Called at most once, since it may cost runs."""


def ascend(
    visit: Callable[[np.ndarray], Point],
    start: np.ndarray,
    upper: np.ndarray,
    radius: np.ndarray,
    patience: int,
    free_gradients: bool = True,
) -> None:
    """Climb from `start`. `visit` evaluates a vector, or the nearest one that is allowed.

    Ends after `patience` steps in a row that gain next to nothing.
    """
    best = visit(start)
    gradient = best.gradient()
    radii = np.minimum(radius, upper / 3)
    setbacks = 0
    while gradient is not None and setbacks < patience:
        slope = np.where(
            ((best.u <= 0) & (gradient < 0)) | ((best.u >= upper) & (gradient > 0)), 0.0, gradient
        )
        gains = slope * radii
        if not gains.any():
            return
        step = radii * gains / np.hypot(gains, _SOFT * np.sqrt(np.mean(gains**2)))
        step = np.clip(best.u + step, 0, upper) - best.u
        if np.abs(step).max() < _SHORTEST_STEP:
            return
        point = visit(best.u + step)
        improved = point.value > best.value
        after = point.gradient() if improved or free_gradients else None
        if after is None:
            radii *= _WITHOUT_A_GRADIENT
        else:
            turned = after * gradient < 0
            secant = np.abs(after if improved else gradient) / np.maximum(np.abs(after - gradient), 1e-300)
            blocked = np.abs(point.u - best.u) < _BLOCKED * np.abs(step)
            kept = np.where(blocked, _SHRINK, _GROW if improved else _SHRINK)
            radii = radii * np.where(turned, np.clip(secant, _SHARPEST_SHRINK, _SHRINK), kept)
            radii = np.minimum(radii, np.minimum(_LARGEST_RADIUS, upper / 2))
        setbacks = 0 if point.value > best.value + _NOTABLE_GAIN * abs(best.value) else setbacks + 1
        if improved:
            best, gradient = point, gradient if after is None else after
