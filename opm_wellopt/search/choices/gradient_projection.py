"""Rate elimination (§3.1-3.4): gradient projection that drives the rates of poor wells to zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...evaluation.budget import Steps

_HALVINGS = 5
_TIE_BREAK = 1e-6
"""A tilt of the gradient, as a share of its size: far below its accuracy, and above round-off."""
_CROWD = 15
"""With more wells than this, most are yet to be dropped, and little is gained by fine work on them."""


@dataclass(frozen=True)
class Rates:
    """A simulated set of rates."""

    rates: np.ndarray
    npv: float
    """Without the cost of drilling. -inf if the run failed."""
    achieved: np.ndarray
    """The least rate of each well. It is below the target where the well met its BHP limit."""
    gradient: Callable[[], Steps[np.ndarray | None]]

    @property
    def limited(self) -> np.ndarray:
        """For each well, whether it fell short of its rate."""
        return self.achieved < 0.999 * self.rates


def search_direction(
    gradient: np.ndarray, rates: np.ndarray, upper: np.ndarray, pools: np.ndarray | None
) -> np.ndarray:
    """The gradient, projected so that each pool keeps its total (Eq. 3.18), with §3.3.2's active set."""
    free, at_upper = rates > 0, rates >= upper * (1 - 1e-9)
    while True:
        direction = np.where(free, gradient, 0.0)
        for pool in np.unique(pools[free]) if pools is not None else ():
            members = free & (pools == pool)
            direction[members] -= direction[members].mean()
        pushing = np.where(at_upper & free, direction, 0.0)
        if pushing.max() <= 0:
            return np.where(np.abs(direction) > 1e-9 * np.abs(gradient[free]).max(initial=0), direction, 0.0)
        free[pushing.argmax()] = False


def to_next_bound(rates: np.ndarray, direction: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The longest step that stays within bounds (Eqs. 3.26 and 3.27)."""
    room = np.where(direction > 0, upper - rates, rates)
    lengths = np.divide(room, np.abs(direction), out=np.full(len(rates), np.inf), where=direction != 0)
    moved = rates + lengths.min() * direction
    # Wells that all but reach a bound together do reach it, or the next step would be a tiny one.
    near = 1e-7 * rates.sum()
    return np.where(moved < near, 0.0, np.where(moved > upper - near, upper, moved))


def redistributed(rates: np.ndarray, upper: np.ndarray, pools: np.ndarray) -> np.ndarray:
    """Cut rates to their bounds and give the excess to the pool's others, most to the smallest (Eq. 3.24)."""
    rates = rates.copy()
    for pool in np.unique(pools):
        members = pools == pool
        while (excess := np.maximum(rates - upper, 0)[members].sum()) > 0:
            rates[members] = np.minimum(rates, upper)[members]
            takers = members & (rates > 0) & (rates < upper)
            rates[takers] += excess / rates[takers] / (1 / rates[takers]).sum()
    return rates


def cost_slope(rates: np.ndarray, previous: np.ndarray, costs: np.ndarray, beta: float) -> np.ndarray:
    """The derivative of the smooth drilling cost (Eq. 3.8), which presses hardest on small, falling rates."""
    scale = previous**beta * rates ** (1 - beta)
    return np.divide(beta * costs, scale, out=np.zeros(len(rates)), where=scale > 0)


class Elimination:
    """Its steps are generators, which pass on what `simulate` yields. The caller keeps the best design."""

    def __init__(
        self,
        simulate: Callable[[np.ndarray], Steps[Rates]],
        pools: np.ndarray,
        costs: np.ndarray,
        upper: np.ndarray,
        beta: float = 0.25,
        most_dropped: int | None = None,
    ) -> None:
        self._simulate, self._pools, self._costs = simulate, pools, costs
        self._beta, self._most_dropped = beta, most_dropped
        self._given_upper = upper
        self.upper = upper.copy()
        """Falls for a well that meets its BHP limit (Eq. 3.22)."""

    def net_value(self, point: Rates) -> float:
        """J of Eq. 3.1, with each drilled well at its full cost."""
        return point.npv - float(self._costs @ (point.rates > 0))

    def within_limits(self, point: Rates, keep_totals: bool = True, floor: float = -np.inf) -> Steps[Rates]:
        """§3.3.1: cut the wells that cannot hold their rates, until all can.

        If that value falls to `floor`, the point is given up, and so are the bounds that it suggested.
        """
        upper = self.upper
        for attempt in range(2 if (point.rates > 0).sum() > _CROWD else 5):
            if self.net_value(point) <= floor:
                return point
            if not point.limited.any():
                break
            # Aiming a little low, since the other wells' new rates shift the limit again.
            upper = np.where(point.limited, point.achieved * (1 - 0.01 * 2**attempt), upper)
            point = yield from self._simulate(
                redistributed(point.rates, upper, self._pools)
                if keep_totals
                else np.minimum(point.rates, upper)
            )
        self.upper = upper
        return point

    def initialize(self, point: Rates, steps: int = 12) -> Steps[Rates]:
        """§3.4: find the total rates that maximize NPV, without drilling costs or fixed totals."""
        point, reach = (yield from self.within_limits(point, keep_totals=False)), 1.0
        point = (yield from self._scaled_together(point)) if np.ptp(self._pools) else point
        gradient = yield from point.gradient()
        for _ in range(steps):
            if (
                gradient is None
                or not (direction := search_direction(gradient, point.rates, self.upper, None)).any()
            ):
                break
            # Eq. 3.28 lets a rate double. It may halve likewise, so that no well goes for a wrong total.
            change = np.clip(direction / np.median(np.abs(direction[direction != 0])), -1, 1)
            rates = np.minimum(point.rates * 2.0 ** (reach * change), self.upper)
            drilling = float(self._costs @ (rates > 0))
            trial = yield from self.within_limits(
                (yield from self._simulate(rates)), keep_totals=False, floor=point.npv - drilling
            )
            settled = abs(trial.rates.sum() / point.rates.sum() - 1) < 0.01 and reach < 1  # Eq. 3.29
            if trial.npv > point.npv:
                point, before, gradient = trial, gradient, (yield from trial.gradient())
                reach /= (
                    2 if gradient is not None and (point.rates * gradient) @ (point.rates * before) < 0 else 1
                )
            else:
                reach /= 2
            if settled or reach < 0.1:
                break
        return point

    def eliminate(self, point: Rates, escapes: int = 3) -> Steps[None]:
        """§3.3.3. It takes up to `escapes` steps in a row downhill, to get past local maxima."""
        point = yield from self.within_limits(point)
        previous, record, stale = point.rates, self.net_value(point), 0
        reach = self._most_dropped or len(previous)
        while (gradient := (yield from point.gradient())) is not None:
            gradient = gradient - cost_slope(point.rates, previous, self._costs, self._beta)
            # Wells that are equally good would give no direction, and none of them would ever go.
            gradient = gradient + _TIE_BREAK * np.abs(gradient).max() * np.linspace(1, 0, len(gradient))
            alive = int((point.rates > 0).sum())
            allowed = max(escapes, 2) if alive > _CROWD else escapes
            path = self._path(point.rates, gradient, min(reach, self._most_dropped or max(alive // 3, 1)))
            if not path:
                return
            following, reach = yield from self._step(point, path, stale < allowed)
            if following.npv == -np.inf:
                return
            previous, point = point.rates, following
            stale = 0 if self.net_value(point) > record else stale + 1
            record = max(record, self.net_value(point))
            if stale > allowed:
                return

    def balance(self, point: Rates, keep_totals: bool, steps: int) -> Steps[Rates]:
        """Fine-tune the rates of the wells that are left. Limits found among other wells are tried anew."""
        reach, gradient, self.upper = 0.25, (yield from point.gradient()), self._given_upper.copy()
        for _ in range(steps):
            if gradient is None or reach < 0.02:
                break
            direction = search_direction(
                gradient, point.rates, self.upper, self._pools if keep_totals else None
            )
            if not direction.any():
                break
            step = reach * point.rates[point.rates > 0].mean() * direction / np.abs(direction).max()
            bound = to_next_bound(point.rates, direction, self.upper)
            rates = min(point.rates + step, bound, key=lambda rates: np.abs(rates - point.rates).max())
            trial = yield from self.within_limits(
                (yield from self._simulate(rates)), keep_totals, self.net_value(point)
            )
            if self._is_better(trial, point):
                point, gradient, reach = trial, (yield from trial.gradient()), reach * 1.3
            else:
                reach /= 2.5
        return point

    def _scaled_together(self, point: Rates) -> Steps[Rates]:
        """Injection and production must keep in step, a ridge that the gradient would only zigzag across."""
        reach = 1.0
        while reach >= 0.5 and (gradient := (yield from point.gradient())) is not None:
            rates = np.minimum(point.rates * 2.0 ** (reach * np.sign(point.rates @ gradient)), self.upper)
            trial = yield from self.within_limits(
                (yield from self._simulate(rates)), keep_totals=False, floor=self.net_value(point)
            )
            if self._is_better(trial, point):
                point = trial
            else:
                reach /= 2
        return point

    def _path(self, rates: np.ndarray, gradient: np.ndarray, bounds: int) -> list[np.ndarray]:
        """Steps 4 to 6: the rates on meeting one bound, then two, and so on. No run is needed."""
        path: list[np.ndarray] = []
        while (
            len(path) < bounds
            and (direction := search_direction(gradient, rates, self.upper, self._pools)).any()
        ):
            rates = to_next_bound(rates, direction, self.upper)
            path.append(rates)
        return path

    def _step(self, point: Rates, path: list[np.ndarray], escape: bool) -> Steps[tuple[Rates, int]]:
        """Steps 7 to 11: the next point, and how many bounds to try for after it."""
        bounds = len(path)
        while True:
            farthest = yield from self.within_limits(
                (yield from self._simulate(path[bounds - 1])), floor=self.net_value(point)
            )
            if self.net_value(farthest) > self.net_value(point):
                return farthest, 2 * bounds
            if bounds == 1:
                break
            bounds //= 2
        for halving in range(1, _HALVINGS + 1):
            trial = yield from self._simulate(point.rates + (path[0] - point.rates) / 2**halving)
            if self.net_value(trial) > self.net_value(point):
                trial = yield from self.within_limits(trial, floor=self.net_value(point))
                # A gain too small to matter is a local maximum too.
                if self._is_better(trial, point) and self.net_value(trial) > self.net_value(
                    point
                ) + 2e-3 * abs(point.npv):
                    return trial, 1
                break
        return (yield from self.within_limits(farthest)) if escape else point, 1

    def _is_better(self, trial: Rates, point: Rates) -> bool:
        return self.net_value(trial) > self.net_value(point) and not trial.limited.any()
