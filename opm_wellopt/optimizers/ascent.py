"""Gradient ascent in a box-shaped trust region, with a radius for each variable.

NPV is rough at the scale of a cell and its curvature differs by orders of magnitude between variables.
A radius that grows while its derivative keeps its sign, and shrinks to the secant estimate when it
changes, adapts in a few runs where a quasi-Newton line search spends several on each step.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

SOFT, GROW, LARGEST, REJECT = 0.3, 1.4, 4.0, 0.6


@dataclass(frozen=True)
class Point:
    u: np.ndarray
    value: float
    gradient: Callable[[], np.ndarray | None]
    """Called at most once, since it may cost runs."""


def ascend(
    visit: Callable[[np.ndarray], Point],
    start: np.ndarray,
    upper: np.ndarray,
    radius: float = 1.0,
    final: float = 0.1,
    free_gradients: bool = True,
) -> None:
    """`visit` evaluates a vector, or the nearest one that is allowed."""
    best = visit(start)
    gradient = best.gradient()
    radii = np.minimum(radius, upper / 3)
    setbacks = 0
    while gradient is not None and setbacks < 5:
        slope = np.where(((best.u <= 0) & (gradient < 0)) | ((best.u >= upper) & (gradient > 0)), 0.0, gradient)
        gains = slope * radii
        if not gains.any():
            return
        # Variables that promise little move little, so that noise does not send them wandering.
        step = radii * gains / np.hypot(gains, SOFT * np.sqrt(np.mean(gains**2)))
        step = np.clip(best.u + step, 0, upper) - best.u
        if np.abs(step).max() < final / 2:
            return
        point = visit(best.u + step)
        improved = point.value > best.value
        after = point.gradient() if improved or free_gradients else None
        if after is None:
            radii *= 0.4
        else:
            turned = after * gradient < 0
            secant = np.abs(after if improved else gradient) / np.maximum(np.abs(after - gradient), 1e-300)
            blocked = np.abs(point.u - best.u) < 0.3 * np.abs(step)
            kept = np.where(blocked, 0.6, GROW if improved else REJECT)
            radii = np.minimum(radii * np.where(turned, np.clip(secant, 0.3, 0.6), kept), np.minimum(LARGEST, upper / 2))
        setbacks = 0 if improved else setbacks + 1
        if improved:
            best, gradient = point, gradient if after is None else after
