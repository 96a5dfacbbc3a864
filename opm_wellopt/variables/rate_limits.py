"""Linear limits on rates and BHPs (largest changes and totals), and projection onto them."""

import numpy as np

from ..problem.design import CONTROL_PARAMETERS
from ..problem.limits.rate_limits import linear_limits
from ..problem.problem import Problem
from .projection import shortest_step
from .space import Space

_ROUND_OFF = 1e-9
"""The tolerance in scaled units, of which a rate's range has ten."""
_LOOK_AHEAD = 0.1
"""A limit nearer than this, in scaled units, counts as active when a gradient is projected."""


class RateLimits:
    """The study's limits as `rows @ u <= most`, for the wells that the space's base drills."""

    def __init__(self, problem: Problem, space: Space) -> None:
        positions = {
            (variable.well, variable.name, variable.period or 0): n
            for n, variable in enumerate(space.variables)
            if variable.name in CONTROL_PARAMETERS
        }
        limits = list(linear_limits(problem.plan, problem.wells, space.base))
        rows = np.zeros((len(limits), len(space)))
        for row, limit in zip(rows, limits, strict=True):
            for target in limit.factors.keys() & positions.keys():
                row[positions[target]] = limit.factors[target] * space.scale[positions[target]]
        most = np.array([limit.room(space.base) for limit in limits]) + rows @ space.start
        sizes = np.linalg.norm(rows, axis=1)
        self._limited = np.flatnonzero(rows.any(axis=0))
        self._upper = space.upper[self._limited]
        self._rows = rows[sizes > 0][:, self._limited] / sizes[sizes > 0, None]
        self._most = most[sizes > 0] / sizes[sizes > 0]

    def nearest(self, u: np.ndarray) -> np.ndarray:
        """The nearest vector that keeps the limits and the bounds, or `u` itself if there is none."""
        own = u[self._limited]
        if (self._rows @ np.clip(own, 0, self._upper) <= self._most + _ROUND_OFF).all():
            return self._with(u, np.clip(own, 0, self._upper))
        step = shortest_step(-self._rows, self._rows @ own - self._most, -own, self._upper - own)
        if step is None:
            return u
        moved = own + step
        return self._with(u, np.where(moved < _ROUND_OFF, 0.0, np.minimum(moved, self._upper)))

    def along(self, u: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The gradient at `u`, projected so that it does not point out of the active limits."""
        largest = np.abs(gradient[self._limited]).max(initial=0.0)
        if not largest:
            return gradient
        step = _LOOK_AHEAD / largest
        moved = (self.nearest(u + step * gradient) - u)[self._limited]
        return self._with(gradient, np.where(np.abs(moved) < _ROUND_OFF, 0.0, moved) / step)

    def _with(self, vector: np.ndarray, limited: np.ndarray) -> np.ndarray:
        changed = vector.copy()
        changed[self._limited] = limited
        return changed
