"""Intervals of measured depth along a well, and which of them lie in chosen cells."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..grid import Grid
from .path import WellPath

_ROUND_OFF = 1e-6
"""As a share of the depth. Grid files are single precision, so two faces that meet may be this far apart."""


class Interval(NamedTuple):
    """A stretch of the main bore (0) or of a branch, in measured depth from the heel."""

    bore: int
    top: float
    base: float


def merged(intervals: Iterable[Interval], gap: float) -> list[Interval]:
    """The intervals in order, joined wherever no more than `gap` lies between two of the same bore."""
    joined: list[Interval] = []
    for bore, top, base in sorted(intervals):
        if joined and joined[-1].bore == bore and top <= joined[-1].base + gap:
            joined[-1] = joined[-1]._replace(base=max(joined[-1].base, base))
        else:
            joined.append(Interval(bore, top, base))
    return [each for each in joined if each.base - each.top > gap]


def overlaps(first: Iterable[Interval], second: list[Interval]) -> list[Interval]:
    """The stretches that are in both."""
    return [
        Interval(ours.bore, max(ours.top, theirs.top), min(ours.base, theirs.base))
        for ours in first
        for theirs in second
        if ours.bore == theirs.bore and max(ours.top, theirs.top) < min(ours.base, theirs.base)
    ]


def intervals_in_cells(grid: Grid, path: WellPath, chosen: np.ndarray | None = None) -> list[Interval]:
    """The stretches of a path in the grid's cells, or in those for which the mask `chosen` is true."""
    if not path.legs:
        return []
    legs, passage = path.passage(grid)
    middles = (path.starts + path.lengths / 2)[legs]
    stretches = zip(legs, passage.cells, middles + passage.enter, middles + passage.leave, strict=True)
    found = [
        Interval(path.legs[leg].branch, float(top), float(base))
        for leg, cell, top, base in stretches
        if chosen is None or chosen[cell]
    ]
    # A leg is the chord of an arc, so it ends a little before the measured depth at which the next begins.
    cut_corners = 1e-3 * float(path.lengths.max()) if len(path.legs) > 1 else 0.0
    return merged(found, _ROUND_OFF * float(np.abs(path.centres[:, 2]).max()) + cut_corners)
