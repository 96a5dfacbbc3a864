"""The search's variables, scaled so that one unit is about one cell (Eqs. 4.16-4.27 and §5.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..grid import Grid
from ..problem.design import UNDRILLED, Design, WellDesign
from ..problem.problem import Problem
from ..problem.well_spec import WellSpec
from ..wells.straight import StraightWell, top_to_base

_WIDEST_ANGLE = 36.0  # §5.4: a fifth of the range


@dataclass(frozen=True)
class Variable:
    well: int
    name: str
    start: float
    low: float
    high: float
    scale: float


class Space:
    """Maps vectors between zero and `upper` to designs.

    Depth is the share of the way from the local top to the local base, so a well follows the structure
    when it moves sideways, also when its depth is not varied. `true_depth` turns that off.
    """

    def __init__(
        self,
        problem: Problem,
        free: Sequence[Sequence[str]] | None = None,
        base: Design | None = None,
        *,
        true_depth: bool = False,
        turn: float = 90.0,
    ) -> None:
        """`turn` is how far angles go either way. At 90° each line is there once, but between walls."""
        self._turn = turn
        self.problem, self.base, self._true_depth = problem, base or problem.start, true_depth
        self.variables = [
            self._variable(n, name)
            for n, names in enumerate(free or [slot.free for slot in problem.wells])
            for name in names
        ]
        self.low, self.scale = (
            np.array([getattr(v, key) for v in self.variables]) for key in ("low", "scale")
        )
        self.start = (np.array([v.start for v in self.variables]) - self.low) / self.scale
        self.upper = (np.array([v.high for v in self.variables]) - self.low) / self.scale
        self.wells = sorted({variable.well for variable in self.variables})

    def __len__(self) -> int:
        return len(self.variables)

    def indices(self, well: int, *names: str) -> list[int]:
        return [n for n, v in enumerate(self.variables) if v.well == well and (not names or v.name in names)]

    def grid(self, well: int) -> Grid:
        return self.problem.realizations[0].within(self.problem.wells[well].layers)

    def design(self, u: np.ndarray) -> Design:
        """A well with no rock beneath its centre comes out as not drilled."""
        return tuple(self.plan(n, u) if n in self.wells else plan for n, plan in enumerate(self.base))

    def plan(self, well: int, u: np.ndarray) -> WellDesign:
        # Unchanged values stay exact, so that the starting vector is the starting design.
        changed = {
            self.variables[n].name: float(f"{self.low[n] + u[n] * self.scale[n]:.12g}")
            for n in self.indices(well)
            if u[n] != self.start[n]
        }
        plan = self.base[well]
        rate, bhp = changed.pop("rate", plan.rate), changed.pop("bhp", plan.bhp)
        path = self._path(well, changed) if changed else plan.geometry
        return UNDRILLED if path is None else replace(plan, geometry=path).with_control(rate, bhp)

    def vector(self, design: Design) -> np.ndarray:
        """The inverse of `design`."""
        u = self.start.copy()
        for n, variable in enumerate(self.variables):
            plan = design[variable.well]
            if plan.geometry is None or plan == self.base[variable.well]:
                continue
            value = plan.value(variable.name)
            if variable.name == "z" and not self._true_depth:
                value = self._depth_share(variable.well, plan.geometry)
            elif variable.name in ("azimuth", "inclination"):
                value = self._angles(variable.well, plan.geometry)[variable.name]
            u[n] = np.clip((value - variable.low) / variable.scale, 0, self.upper[n])
        return u

    def cell_steps(self, u: np.ndarray) -> np.ndarray:
        """How far each variable must go to move the well by a cell, now that its length may have changed."""
        steps, design = np.ones(len(self)), self.design(u)
        for n, variable in enumerate(self.variables):
            if variable.name in ("azimuth", "inclination") and (path := design[variable.well].geometry):
                azimuth, inclination = angle_scales(path.length, self.grid(variable.well).mean_size)
                if variable.name == "inclination":  # a steep well's ends move sideways, not up and down
                    inclination = min(
                        inclination / max(abs(math.sin(math.radians(path.inclination))), 1e-3), azimuth
                    )
                steps[n] = (azimuth if variable.name == "azimuth" else inclination) / variable.scale
        return steps

    def _path(self, well: int, changed: dict[str, float]) -> StraightWell | None:
        slot, start = self.problem.wells[well], self.base[well].geometry
        assert start
        path = replace(start, **changed)
        if slot.top_to_base or (changed.keys() & {"x", "y", "z"} and not self._true_depth):
            column = top_to_base(self.grid(well), path.x, path.y)
            if column is None or slot.top_to_base:
                return column and replace(column, azimuth=start.azimuth)
            z = column.z + (changed.get("z", self._depth_share(well, start)) - 0.5) * column.length
            z = start.z if abs(z - start.z) < 1e-9 * abs(z) else z
            path = replace(path, z=float(np.clip(z, *(slot.bounds or {}).get("z", (z, z)))))
        return _heel_first(path, slot) if changed.keys() & {"azimuth", "inclination"} else path

    def _depth_share(self, well: int, path: StraightWell) -> float:
        column = top_to_base(self.grid(well), path.x, path.y)
        return 0.5 + (path.z - column.z) / column.length if column else 0.5

    def _angles(self, well: int, path: StraightWell) -> dict[str, float]:
        """Of the four ways to give a line's direction, the one that fits the variables' ranges."""
        ranges = {
            self.variables[n].name: self.variables[n] for n in self.indices(well, "azimuth", "inclination")
        }

        def excess(angles: dict[str, float]) -> float:
            return sum(max(v.low - angles[name], angles[name] - v.high, 0) for name, v in ranges.items())

        low, dip = ranges["azimuth"].low if "azimuth" in ranges else 0.0, path.inclination
        ways = ((0, dip), (180, -dip), (180, 180 - dip), (0, dip - 180), (0, dip + 180))
        turned = [
            {"azimuth": low + (path.azimuth + turn - low + 1e-9) % 360 - 1e-9, "inclination": i}
            for turn, i in ways
        ]
        return min(turned, key=excess)

    def _variable(self, well: int, name: str) -> Variable:
        slot, plan, grid = self.problem.wells[well], self.base[well], self.grid(well)
        assert plan.geometry
        value, given = plan.value(name), (slot.bounds or {}).get(name)
        if name == "z" and not self._true_depth:
            value, column = (
                self._depth_share(well, plan.geometry),
                top_to_base(grid, plan.geometry.x, plan.geometry.y),
            )
            layers = max(column.length / grid.mean_size[2], 1.0) if column else 1.0
            return Variable(well, name, value, min(0.0, value), max(1.0, value), 1 / layers)
        low, high, scale = _range(name, slot, plan, grid, self._turn)
        if given:
            low, high = (max(low, given[0]), min(high, given[1])) if name in ("x", "y") else given
            value = low + (value - low) % 360 if name == "azimuth" else value
        # A narrow range would otherwise shrink the first steps of all variables (Eq. 4.22).
        scale = (high - low) / 10 if name in ("rate", "bhp") else min(scale, high - low) if given else scale
        return Variable(well, name, value, min(low, value), max(high, value), scale)


def angle_scales(length: float, cell: np.ndarray) -> tuple[float, float]:
    """The changes in azimuth and inclination that move a well's ends by one cell (§5.4)."""
    shifts = math.hypot(cell[0], cell[1]), cell[2]
    azimuth, inclination = (
        min(math.degrees(math.asin(min(2 * s / length, 1))), _WIDEST_ANGLE) for s in shifts
    )
    return azimuth, inclination


def _range(
    name: str, slot: WellSpec, plan: WellDesign, grid: Grid, turn: float
) -> tuple[float, float, float]:
    """The default bounds and the scale."""
    assert plan.geometry
    path, cell, value = plan.geometry, grid.mean_size, plan.value(name)
    if name in ("x", "y", "z"):
        axis = "xyz".index(name)
        scale = cell[2] if name == "z" else float(np.hypot(*(grid.map_axes[:, axis] * cell[:2])))
        inset = 1e-3 * scale
        return float(grid.boxes[:, 0, axis].min() + inset), float(grid.boxes[:, 1, axis].max() - inset), scale
    if name == "length":
        along = np.append(grid.map_axes @ path.direction[:2], path.direction[2])
        step = float(1 / (np.abs(along) / cell).max())
        turns = "inclination" in slot.free or path.inclination > 45
        longest = max(2 * value, 3 * cell[:2].max() if turns else cell[2] * grid.shape[2])
        # A well that may turn is measured in the cells that it could come to cross.
        return min(value, step) / 2, longest, max(step, longest / 10) if "inclination" in slot.free else step
    if name == "azimuth":
        return value - turn, value + turn, angle_scales(path.length, cell)[0]
    if name == "inclination":
        # Tilting through the vertical would reverse an azimuth that is meant to stay.
        low, high = (
            (-360, 360) if "azimuth" in slot.free and "azimuth" not in (slot.bounds or {}) else (0, 180)
        )
        return max(value - turn, low), min(value + turn, high), angle_scales(path.length, cell)[1]
    return 0.0, 2 * value, value / 5


def _heel_first(path: StraightWell, slot: WellSpec) -> StraightWell:
    """The same line in drilling angles, and not drilled steeply upward."""
    azimuth, inclination, bounds = path.azimuth, path.inclination, slot.bounds or {}
    if not 0 <= inclination <= 180:
        azimuth, inclination = azimuth + 180, -inclination % 360
    if inclination > 100 and "azimuth" in slot.free and not bounds.keys() & {"azimuth", "inclination"}:
        azimuth, inclination = azimuth + 180, 180 - inclination
    return replace(
        path,
        azimuth=azimuth if "azimuth" in bounds and azimuth == path.azimuth else azimuth % 360,
        inclination=inclination,
    )
