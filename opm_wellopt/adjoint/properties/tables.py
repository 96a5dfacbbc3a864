"""Piecewise linear tables, one for each region, looked up for all cells at once."""

import numpy as np

from ..dual import Dual


class Table:
    """Functions of one variable, extended in a straight line past both ends.

    Each region's array has the variable in its first column and the functions in the others.
    At a row itself the slope is that of the segment above, or within `nudge` below it.
    """

    def __init__(self, regions: list[np.ndarray], nudge: float = 0.0) -> None:
        rows = np.concatenate(regions)
        lengths = np.array([len(region) for region in regions])
        self._first = np.cumsum(lengths) - lengths
        self._last = self._first + lengths - 2
        self._knots, self._values = rows[:, 0].copy(), rows[:, 1:].T.copy()
        # Regions lie end to end on one axis, so that one search serves them all.
        self._spacing = 2.0 * np.ptp(self._knots) + 1.0
        self._axis = self._knots + self._spacing * np.repeat(np.arange(len(regions)), lengths) - nudge
        widths = np.diff(self._knots)
        self._slopes = np.diff(self._values) / np.where(widths == 0.0, np.inf, widths)

    def segment(self, x: np.ndarray, region: np.ndarray) -> np.ndarray:
        """The row, counted through all regions, that starts the segment which serves `x`."""
        if len(self._first) == 1:
            return self._axis[1:-1].searchsorted(x, side="right")
        row = self._axis.searchsorted(x + self._spacing * region, side="right") - 1
        return np.minimum(np.maximum(row, self._first[region]), self._last[region])

    def __call__(self, x: Dual, region: np.ndarray) -> list[Dual]:
        """All the functions at `x`, each entry from the table of its zero-based `region`."""
        row = self.segment(x.value, region)
        offset = x.value - self._knots[row]
        found = []
        for column in range(len(self._values)):
            slope = self._slopes[column][row]
            found.append(x.chain(self._values[column][row] + slope * offset, slope))
        return found


def extrapolate(x: np.ndarray, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Like `np.interp`, but with the end segments continued."""
    row = knots[1:-1].searchsorted(x, side="right")
    return values[row] + (x - knots[row]) * (np.diff(values) / np.diff(knots))[row]
