"""How far apart two designs are, given that wells which are alike may change places."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...variables.space import Space
from .. import tuning


def is_apart(space: Space, u: np.ndarray, others: Sequence[np.ndarray]) -> bool:
    """Whether `u` is far from each of the others in some variable, however like wells are paired."""
    groups = _alike_wells(space)
    places = _in_cells(space, groups, u)
    return all(_largest_gap(places, _in_cells(space, groups, v)) > tuning.SAME_PLACE for v in others)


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
