"""How far apart two designs are, given that wells which are alike may change places."""

from collections import deque

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...variables.space import Space

STARTS_TO_COMPARE = 500
"""A new start is compared with no more of the latest, so that the work is linear in their number."""


class Places:
    """Vectors, to ask whether another is near any of them once wells that are alike have changed places."""

    def __init__(self, space: Space, near: float) -> None:
        self._space, self._near, self._groups = space, near, _alike_wells(space)
        self._places: deque[list[np.ndarray]] = deque(maxlen=STARTS_TO_COMPARE)
        self._sorted: np.ndarray | None = None

    def add(self, u: np.ndarray) -> None:
        """Remember a vector."""
        self._places.append(places := _in_cells(self._space, self._groups, u))
        row = self._in_order(places)[None]
        rows = row if self._sorted is None else np.concatenate([self._sorted, row])
        self._sorted = rows[-STARTS_TO_COMPARE:]

    def is_new(self, u: np.ndarray) -> bool:
        """Whether a vector is far from all that are remembered."""
        if self._sorted is None:
            return True
        places = _in_cells(self._space, self._groups, u)
        # No pairing of wells is closer than that of sorted values, which rules most vectors out at once.
        least = np.abs(self._sorted - self._in_order(places)).max(axis=1, initial=0.0)
        close = np.flatnonzero(least <= self._near)
        return all(_largest_gap(places, self._places[n]) > self._near for n in close)

    @staticmethod
    def _in_order(places: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(np.sort(group, axis=0).ravel() for group in places)])


def distance(space: Space, u: np.ndarray, v: np.ndarray) -> float:
    """The largest difference in any variable, once wells that are alike have changed places to suit."""
    groups = _alike_wells(space)
    return _largest_gap(_in_cells(space, groups, u), _in_cells(space, groups, v))


def _alike_wells(space: Space) -> list[np.ndarray]:
    """For each group of wells that could change places, their variables' indices as (wells, variables)."""
    alike: dict[object, list[list[int]]] = {}
    for well in space.wells:
        spec = space.specs[well]
        base, own = space.base[well], space.indices(well)
        opens = base.open_day, [origin.drilled_day for origin in spec.origins.values()][:1]
        kind = spec.injector, str(opens), spec.layers, spec.start.rate, spec.start.bhp, base.controls[1:]
        labels = tuple(space.variables[n].label for n in own)
        alike.setdefault((kind, labels), []).append(own)
    return [np.array(wells) for wells in alike.values()]


def _in_cells(space: Space, groups: list[np.ndarray], u: np.ndarray) -> list[np.ndarray]:
    return [(space.low + u * space.scale)[wells] / space.scale[wells[0]] for wells in groups]


def _largest_gap(places: list[np.ndarray], others: list[np.ndarray]) -> float:
    largest = 0.0
    for first, second in zip(places, others, strict=True):
        gaps = np.abs(first[:, None] - second).max(axis=2)
        largest = max(largest, gaps[linear_sum_assignment(gaps**2)].max())
    return largest
