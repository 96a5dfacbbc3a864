"""Py-BOBYQA as the dissertation uses it, on variables between zero and `upper`, in units of one cell."""

import math
import threading
from typing import Any

import numpy as np

from .callbacks import Values

_FINAL_RADIUS = 0.1  # Eq. 4.16 with ε = 0.1
_own_threads = threading.local()


def point_count(variables: int) -> int:
    """§2.3: 2n + 1 points for few variables, n + 6 where those would take too many runs."""
    return 2 * variables + 1 if variables <= 18 else variables + 6


def next_radius(radius: float, final: float) -> float:
    """Eq. 2.28, which shrinks more slowly than Powell's rule and so steps over small bumps."""
    return final if radius <= 2 * final else math.sqrt(radius * final)


def _first_points(start: np.ndarray, upper: np.ndarray, radius: float, count: int) -> list[np.ndarray]:
    """The points that Py-BOBYQA will ask for first. They depend on no value, so they can run at once."""
    at_lower, at_upper = start < 0.01 * radius, upper - start < 0.01 * radius
    back = np.where(at_lower, 2 * radius, np.where(at_upper, -2 * radius, -radius))
    steps = [0 * start, *np.diag(np.where(at_upper, -radius, radius)), *np.diag(back)]
    return [np.clip(start + step, 0, upper) for step in steps[:count]]


def bobyqa(values: Values, start: np.ndarray, upper: np.ndarray, radius: float = 1.0) -> None:
    """Maximize from `start` until the trust region has shrunk from `radius` to _FINAL_RADIUS."""
    import pybobyqa  # takes a second, which other methods need not wait for

    _install_radius_rule(pybobyqa.controller.Controller)
    radius = min(radius, 0.2 * upper.min())  # Eq. 4.22
    points = _first_points(start, upper, radius, point_count(len(start)))
    known = list(zip(points, values(points), strict=True))
    sound = [value for _, value in known if value > -math.inf]
    if not sound:
        return
    middle, spread = sound[0], max(np.ptp(sound), 1e-12 * abs(sound[0]), 1e-300)

    def loss(u: np.ndarray) -> float:
        value = next((v for point, v in known if np.allclose(point, u, rtol=0, atol=1e-9)), None)
        value = values([u.copy()])[0] if value is None else value
        # A failed run counts as poor but not infinitely so, which would wreck the quadratic model.
        return float(middle - (value if value > -math.inf else min(sound) - spread)) / spread

    _own_threads.active = True
    try:
        pybobyqa.solve(
            loss,
            start.copy(),
            bounds=(np.zeros(len(start)), upper),
            npt=len(points),
            rhobeg=radius,
            rhoend=min(_FINAL_RADIUS, radius / 2),
            maxfun=1_000_000,
            do_logging=False,
        )
    finally:
        _own_threads.active = False


def _install_radius_rule(controller: Any) -> None:
    """Py-BOBYQA has no option for the rule. Other users of it in this process keep Powell's."""
    powell = controller.reduce_rho
    if powell.__module__ == __name__:
        return

    def reduce_rho(self: Any, iteration: int, parameters: Any) -> None:
        before = self.rho
        powell(self, iteration, parameters)
        if getattr(_own_threads, "active", False):
            self.rho = next_radius(before, self.rhoend)
            self.delta = max(before / 2, self.rho)

    controller.reduce_rho = reduce_rho
