"""Relative permeability and capillary pressure as functions of one saturation, with end-point scaling."""

from dataclasses import dataclass

import numpy as np

from ..dual import Dual, where
from .tables import Table

ROUNDING = 1e-7
"""A saturation that sits on a row, such as connate water, may be stored this far off in single precision."""


class CurveTable:
    """One saturation function for each region. It keeps its end values outside the table.

    On a row, the slope is that of the side which a flood moves towards: above it for water and gas, and
    below it for a phase that is `displaced`.
    """

    def __init__(self, regions: list[np.ndarray], displaced: bool = False) -> None:
        self.regions = regions
        self.nudge = -ROUNDING if displaced else ROUNDING
        self.is_zero = not any(table[:, 1].any() for table in regions)
        self.lookup = Table([_level_ends(table) for table in regions], self.nudge)

    @property
    def critical(self) -> np.ndarray:
        """By region, the highest saturation at which a relative permeability is still zero."""
        return np.array([table[_last_zero(table), 0] for table in self.regions])

    def at(self, saturation: np.ndarray) -> np.ndarray:
        """Each region's function at that region's entry of `saturation`."""
        return np.array([np.interp(s, *table.T) for s, table in zip(saturation, self.regions, strict=True)])

    def inverse(self) -> Table:
        """Saturation as a function of relative permeability."""
        return Table([_level_ends(table[_last_zero(table) :, ::-1]) for table in self.regions])


def _last_zero(table: np.ndarray) -> int:
    return max(int((table[:, 1] <= 0.0).sum()) - 1, 0)


def _level_ends(table: np.ndarray) -> np.ndarray:
    return np.vstack([(-1.0, table[0, 1]), table, (table[-1, 0] + 2.0, table[-1, 1])])


@dataclass(frozen=True)
class Stretch:
    """A map that is linear on each side of a knee. All fields have one entry for each cell."""

    knee: np.ndarray
    below: tuple[np.ndarray, np.ndarray]
    """The map's intercept and slope."""
    above: tuple[np.ndarray, np.ndarray]

    @classmethod
    def through(cls, points: np.ndarray, images: np.ndarray) -> "Stretch":
        """The piecewise linear map that takes two or three `points`[point, cell] to their `images`."""

        def line(start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
            width, rise = points[end] - points[start], images[end] - images[start]
            slope = np.divide(np.maximum(rise, 0.0), width, out=np.zeros_like(width), where=width > ROUNDING)
            return images[end] - slope * points[end], slope

        return cls(np.minimum(points[1], points[-1]), line(0, 1), line(-2, -1))

    def __call__(self, x: Dual, beyond: np.ndarray) -> Dual:
        """The map at `x`, by the line above the knee wherever `beyond` is true."""
        intercept, slope = (np.where(beyond, *sides) for sides in zip(self.above, self.below, strict=True))
        return x.chain(intercept + slope * x.value, slope)


@dataclass(frozen=True)
class Curve:
    """A saturation function in each of some cells."""

    table: CurveTable
    region: np.ndarray
    points: np.ndarray
    """[point, cell]: the saturations at which the function starts, has its knee, and ends."""
    horizontal: Stretch | None = None
    """From the cell's saturation to the table's."""
    vertical: Stretch | None = None
    """From the table's value to the cell's."""

    def __call__(self, saturation: Dual) -> Dual:
        in_table = saturation
        if self.horizontal:
            in_table = self.horizontal(saturation, saturation.value > self.horizontal.knee - self.table.nudge)
        (value,) = self.table.lookup(in_table, self.region)
        if self.vertical:
            value = self.vertical(value, saturation.value > self.points[1] - self.table.nudge)
        return value

    def saturation_at(self, value: Dual) -> Dual:
        """The inverse of a relative permeability."""
        if self.vertical:
            value = _undone(self.vertical, value)
        (saturation,) = self.table.inverse()(value, self.region)
        return _undone(self.horizontal, saturation) if self.horizontal else saturation


def _undone(stretch: Stretch, image: Dual) -> Dual:
    beyond = image.value > stretch.below[0] + stretch.below[1] * stretch.knee
    intercept, slope = (np.where(beyond, *sides) for sides in zip(stretch.above, stretch.below, strict=True))
    return where(slope > 0.0, (image - intercept) / np.where(slope > 0.0, slope, 1.0), stretch.knee)
