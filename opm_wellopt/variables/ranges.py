"""A variable's bounds, and the scale that makes one unit about one cell (Eqs. 4.16-4.27 and §5.4)."""

import math
from dataclasses import dataclass

import numpy as np

from ..grid import Grid
from ..problem.wells.well_spec import WellSpec
from ..wells.straight import StraightWell, top_to_base

_WIDEST_ANGLE_STEP = 36.0
"""The largest scale of an angle, in degrees. §5.4 takes a fifth of the range."""
_STEPS_IN_A_RANGE = 10
"""The most scaled units in the range of a tilting well's length, which has no one cell size to scale by."""
_EDGE_INSET = 1e-3
"""The distance, in cells, that keeps a well off the grid's outermost faces."""
_LONGEST_IN_CELLS = 3
"""A well that is not upright may grow to at least this many cells, however short it starts."""


@dataclass(frozen=True)
class Variable:
    """One parameter of one well. Its numbers are in the parameter's own unit."""

    well: int
    name: str
    start: float
    low: float
    high: float
    scale: float
    period: int | None = None
    """For a rate or a BHP, which of several periods it holds in, from 0."""

    @property
    def label(self) -> str:
        """Its name, with its period counted from 1."""
        return self.name if self.period is None else f"{self.name}[{self.period + 1}]"


def variable(index: int, name: str, spec: WellSpec, well: StraightWell, grid: Grid, turn: float) -> Variable:
    """The variable for a parameter of a straight well. Angles go `turn` degrees either way by default."""
    value, given = well.parameters[name], spec.bounds.get(name)
    low, high, scale = _default_range(name, spec, well, grid, turn)
    if given:
        low, high = (max(low, given[0]), min(high, given[1])) if name in ("x", "y") else given
        value = low + (value - low) % 360 if name == "azimuth" else value
        # A narrow range would otherwise shrink the first steps of all variables (Eq. 4.22).
        scale = min(scale, high - low)
    return Variable(index, name, value, min(low, value), max(high, value), scale)


def depth_variable(index: int, geometry: StraightWell, grid: Grid) -> Variable:
    """The variable for depth as a share of the way from the local top to the local base."""
    share, column = depth_share(geometry, grid), top_to_base(grid, geometry.x, geometry.y)
    layers = max(column.length / grid.mean_size[2], 1.0) if column else 1.0
    return Variable(index, "z", share, min(0.0, share), max(1.0, share), 1 / layers)


def depth_share(geometry: StraightWell, grid: Grid) -> float:
    """How far the well's centre is from the reservoir's top there (0) to its base (1)."""
    column = top_to_base(grid, geometry.x, geometry.y)
    return 0.5 + (geometry.z - column.z) / column.length if column else 0.5


def map_range(grid: Grid, axis: int) -> tuple[float, float, float]:
    """The grid's least and greatest x, y or depth, and a cell's size that way."""
    cell = grid.mean_size
    scale = float(cell[2] if axis == 2 else np.hypot(*(grid.map_axes[:, axis] * cell[:2])))
    low, high = grid.boxes[:, 0, axis].min(), grid.boxes[:, 1, axis].max()
    return float(low + _EDGE_INSET * scale), float(high - _EDGE_INSET * scale), scale


def angle_scales(length: float, cell: np.ndarray) -> tuple[float, float]:
    """The degrees of azimuth and of inclination that move a well's ends by a cell of this size (§5.4)."""

    def degrees(shift: float) -> float:
        return min(math.degrees(math.asin(min(2 * shift / length, 1))), _WIDEST_ANGLE_STEP)

    return degrees(math.hypot(cell[0], cell[1])), degrees(cell[2])


def _default_range(
    name: str, spec: WellSpec, geometry: StraightWell, grid: Grid, turn: float
) -> tuple[float, float, float]:
    """The lower and upper bound, and the scale."""
    cell, value = grid.mean_size, geometry.parameters[name]
    if name in ("x", "y", "z"):
        return map_range(grid, "xyz".index(name))
    if name == "length":
        return _length_range(geometry, grid, may_tilt="inclination" in spec.free)
    if name == "azimuth":
        return value - turn, value + turn, angle_scales(geometry.length, cell)[0]
    # Tilting through the vertical would reverse an azimuth that is meant to stay.
    low, high = (-360, 360) if "azimuth" in spec.free and "azimuth" not in spec.bounds else (0, 180)
    return max(value - turn, low), min(value + turn, high), angle_scales(geometry.length, cell)[1]


def _length_range(geometry: StraightWell, grid: Grid, may_tilt: bool) -> tuple[float, float, float]:
    cell = grid.mean_size
    along_axes = np.append(grid.map_axes @ geometry.direction[:2], geometry.direction[2])
    one_cell = float(1 / (np.abs(along_axes) / cell).max())
    stays_upright = not may_tilt and geometry.inclination <= 45
    room = cell[2] * grid.shape[2] if stays_upright else _LONGEST_IN_CELLS * cell[:2].max()
    longest = max(2 * geometry.length, room)
    # A well that may tilt is measured in the cells that it could come to cross.
    scale = max(one_cell, longest / _STEPS_IN_A_RANGE) if may_tilt else one_cell
    return min(geometry.length, one_cell) / 2, longest, scale
