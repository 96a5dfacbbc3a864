"""Which stretches of a well are open, shut or left blank."""

from dataclasses import dataclass

import numpy as np

GAP = -1
"""The owner of a stretch that has no connection."""
_SLIVER = 0.02
"""The least share of a cell's crossing that opens it. Less is round-off, or a slight change in thickness."""


@dataclass(frozen=True, eq=False)
class Perforations:
    """Stretches from heel to toe. Their ends are shares of the well's length, so they stretch with it."""

    bounds: np.ndarray
    """One more than there are stretches. The first and last are infinite."""
    owners: np.ndarray
    """For each stretch, a number that tells it from others, or GAP."""
    is_open: np.ndarray

    def assign(self, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The owner of each cell's connection, and the fraction of the cell's span that is perforated.

        `spans` is (n, 2), in fractions of the well's length. A cell has only one connection, so if it meets
        both open and shut intervals, it is open and only the open ones count.
        """
        low, high = spans[:, :1], spans[:, 1:]
        overlap = np.clip(self.bounds[1:], low, high) - np.clip(self.bounds[:-1], low, high)
        overlap /= np.maximum(high - low, 1e-300)
        meets_open = overlap[:, self.is_open].sum(axis=1) > _SLIVER
        counted = overlap * np.where(meets_open[:, None], self.is_open, ~self.is_open & (self.owners != GAP))
        shares = counted.sum(axis=1)
        shares[shares > 1 - 1e-9] = 1.0
        return np.where(shares > _SLIVER, self.owners[counted.argmax(axis=1)], GAP), shares
