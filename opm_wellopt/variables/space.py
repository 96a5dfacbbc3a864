"""From a scaled vector to a design, and back."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..grid import Grid
from ..problem.design import UNDRILLED, Design, WellDesign
from ..problem.problem import Problem
from ..problem.well_spec import WellSpec
from ..wells.straight import StraightWell, top_to_base
from .ranges import Variable, angle_scales, depth_share, depth_variable, variable

_STEEPEST_CLIMB = 100.0
"""An inclination, in degrees. A well that points up more steeply is drilled from its other end."""


class Space:
    """Maps vectors `u`, between zero and `upper`, to designs. One unit is about one cell.

    Depth is the share of the way from the local top to the local base, so a well follows the structure
    when it moves sideways, also when its depth is not varied.
    """

    def __init__(
        self,
        problem: Problem,
        free: Sequence[Sequence[str]],
        base: Design | None = None,
        *,
        true_depth: bool = False,
        turn: float = 90.0,
    ) -> None:
        """`free` names each well's parameters that vary. The others are as in `base`, by default the start.

        With `true_depth`, depth is a plain coordinate. `turn` is how far angles go either way: at 90° each
        line is there once, but between walls.
        """
        self.specs, self.base, self._true_depth = problem.wells, base or problem.start, true_depth
        self._frame = problem.realizations[0]
        self.variables = [self._variable(n, name, turn) for n, names in enumerate(free) for name in names]
        self.low = np.array([v.low for v in self.variables])
        self.scale = np.array([v.scale for v in self.variables])
        self.start = (np.array([v.start for v in self.variables]) - self.low) / self.scale
        self.upper = (np.array([v.high for v in self.variables]) - self.low) / self.scale
        self.wells = sorted({v.well for v in self.variables})
        """The positions in a design of the wells that have a variable."""

    def __len__(self) -> int:
        return len(self.variables)

    def indices(self, well: int, *names: str) -> list[int]:
        """The positions in a vector of a well's variables, or of those with these names."""
        return [n for n, v in enumerate(self.variables) if v.well == well and (not names or v.name in names)]

    def grid(self, well: int) -> Grid:
        """The well's allowed layers in the first realization."""
        return self._frame.within(self.specs[well].layers)

    def design(self, u: np.ndarray) -> Design:
        """The design of a vector. A well with no rock beneath its centre comes out as not drilled."""
        return tuple(self.well_design(n, u) if n in self.wells else well for n, well in enumerate(self.base))

    def well_design(self, well: int, u: np.ndarray) -> WellDesign:
        """One well of `design(u)`."""
        # Unchanged values stay exact, so that the starting vector is the starting design.
        changed = {
            self.variables[n].name: float(f"{self.low[n] + u[n] * self.scale[n]:.12g}")
            for n in self.indices(well)
            if u[n] != self.start[n]
        }
        base = self.base[well]
        rate, bhp = changed.pop("rate", base.rate), changed.pop("bhp", base.bhp)
        geometry = self._geometry(well, changed) if changed else base.geometry
        return UNDRILLED if geometry is None else replace(base, geometry=geometry).with_control(rate, bhp)

    def vector(self, design: Design) -> np.ndarray:
        """The inverse of `design`."""
        u = self.start.copy()
        for n, each in enumerate(self.variables):
            well = design[each.well]
            if well.geometry is None or well == self.base[each.well]:
                continue
            value = well.value(each.name)
            if each.name == "z" and not self._true_depth:
                value = depth_share(well.geometry, self.grid(each.well))
            elif each.name in ("azimuth", "inclination"):
                value = self._angles(each.well, well.geometry)[each.name]
            u[n] = np.clip((value - each.low) / each.scale, 0, self.upper[n])
        return u

    def cell_steps(self, u: np.ndarray) -> np.ndarray:
        """How far each variable must go to move the well by a cell, now that its length may have changed."""
        steps, design = np.ones(len(self)), self.design(u)
        for n, each in enumerate(self.variables):
            geometry = design[each.well].geometry
            if each.name not in ("azimuth", "inclination") or geometry is None:
                continue
            azimuth, inclination = angle_scales(geometry.length, self.grid(each.well).mean_size)
            # A steep well's ends move sideways, not up and down.
            levelness = max(abs(math.sin(math.radians(geometry.inclination))), 1e-3)
            steps[n] = (
                azimuth if each.name == "azimuth" else min(inclination / levelness, azimuth)
            ) / each.scale
        return steps

    def _variable(self, well: int, name: str, turn: float) -> Variable:
        base = self.base[well]
        assert base.geometry
        if name == "z" and not self._true_depth:
            return depth_variable(well, base.geometry, self.grid(well))
        return variable(well, name, self.specs[well], base, self.grid(well), turn)

    def _geometry(self, well: int, changed: dict[str, float]) -> StraightWell | None:
        spec, start, grid = self.specs[well], self.base[well].geometry, self.grid(well)
        assert start
        geometry = replace(start, **changed)
        if spec.top_to_base or (changed.keys() & {"x", "y", "z"} and not self._true_depth):
            column = top_to_base(grid, geometry.x, geometry.y)
            if column is None or spec.top_to_base:
                return column and replace(column, azimuth=start.azimuth)
            z = column.z + (changed.get("z", depth_share(start, grid)) - 0.5) * column.length
            z = start.z if abs(z - start.z) < 1e-9 * abs(z) else z
            geometry = replace(geometry, z=float(np.clip(z, *spec.bounds.get("z", (z, z)))))
        return _heel_first(geometry, spec) if changed.keys() & {"azimuth", "inclination"} else geometry

    def _angles(self, well: int, geometry: StraightWell) -> dict[str, float]:
        """Of the ways to give a line's direction, the one that best fits the variables' ranges."""
        ranges = {
            self.variables[n].name: self.variables[n] for n in self.indices(well, "azimuth", "inclination")
        }

        def excess(angles: dict[str, float]) -> float:
            return sum(max(v.low - angles[name], angles[name] - v.high, 0) for name, v in ranges.items())

        low, tilt = ranges["azimuth"].low if "azimuth" in ranges else 0.0, geometry.inclination
        ways = ((0, tilt), (180, -tilt), (180, 180 - tilt), (0, tilt - 180), (0, tilt + 180))
        turned = [
            {"azimuth": low + (geometry.azimuth + turn - low + 1e-9) % 360 - 1e-9, "inclination": inclination}
            for turn, inclination in ways
        ]
        return min(turned, key=excess)


def _heel_first(geometry: StraightWell, spec: WellSpec) -> StraightWell:
    """The same line in drilling angles, and not drilled steeply upward."""
    azimuth, inclination = geometry.azimuth, geometry.inclination
    if not 0 <= inclination <= 180:
        azimuth, inclination = azimuth + 180, -inclination % 360
    may_reverse = "azimuth" in spec.free and not spec.bounds.keys() & {"azimuth", "inclination"}
    if inclination > _STEEPEST_CLIMB and may_reverse:
        azimuth, inclination = azimuth + 180, 180 - inclination
    is_as_bounded = "azimuth" in spec.bounds and azimuth == geometry.azimuth
    return replace(geometry, azimuth=azimuth if is_as_bounded else azimuth % 360, inclination=inclination)
