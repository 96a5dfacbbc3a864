"""From a scaled vector to a design, and back."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..grid import Grid
from ..problem.design import CONTROL_PARAMETERS, UNDRILLED, Design, WellDesign
from ..problem.problem import Problem
from ..study.wells import GEOMETRY
from ..wells.geometry import Geometry, straight_course, wellhead_of, with_course
from ..wells.straight import StraightWell, top_to_base
from ..wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from .angles import fitting_angles, has_a_heel, heel_first
from .controls import control_ranges
from .points import point_step, point_value, reshaped, shift_by_points, trajectory_variable
from .ranges import Variable, angle_scales, depth_share, depth_variable, variable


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

        With `true_depth`, depth is a plain coordinate. `turn` is how many degrees angles may change either
        way. At 90° every direction of a line occurs once, but a search cannot turn it past the bounds.
        """
        self.specs, self.base, self._true_depth = problem.wells, base or problem.start, true_depth
        self._first, self.turn = problem.realizations[0], turn
        self.variables: list[Variable] = []
        for n, names in enumerate(free):
            for name in names:
                if name not in PLATFORM_PARAMETERS or not any(
                    v.name == name and n in self._sharing(v) for v in self.variables
                ):
                    self.variables += self._variables(n, name)
        self.low = np.array([v.low for v in self.variables])
        self.scale = np.array([v.scale for v in self.variables])
        self.start = (np.array([v.start for v in self.variables]) - self.low) / self.scale
        self.upper = (np.array([v.high for v in self.variables]) - self.low) / self.scale
        self.wells = sorted({v.well for v in self.variables})
        """The positions in a design of the wells that have a variable. A platform's go to its first well."""
        self._shaping: dict[int, list[int]] = {}
        for n, each in enumerate(self.variables):
            for well in self._sharing(each):
                self._shaping.setdefault(well, []).extend([] if each.name in CONTROL_PARAMETERS else [n])
        self._geometry = lru_cache(maxsize=512)(self._changed_geometry)

    def __len__(self) -> int:
        return len(self.variables)

    def indices(self, well: int, *names: str) -> list[int]:
        """The positions in a vector of a well's variables, or of those with these names."""
        return [n for n, v in enumerate(self.variables) if v.well == well and (not names or v.name in names)]

    def shaping(self, well: int) -> list[int]:
        """The positions of the variables that change a well's geometry, its platform's included."""
        return self._shaping.get(well, [])

    def shaped_by(self, position: int) -> list[int]:
        """The wells that one variable changes: its own, or all those of its platform."""
        return self._sharing(self.variables[position])

    def grid(self, well: int) -> Grid:
        """The well's allowed layers in the first realization in which it starts connected."""
        return (self.specs[well].frame or self._first).within(self.specs[well].layers)

    def design(self, u: np.ndarray) -> Design:
        """The design of a vector. A well whose centre is off the reservoir's map comes out as not drilled."""
        return tuple(
            self.well_design(n, u) if n in self._shaping else well for n, well in enumerate(self.base)
        )

    def well_design(self, well: int, u: np.ndarray) -> WellDesign:
        """One well of `design(u)`."""

        def changed(positions: list[int]) -> list[tuple[Variable, float]]:
            # Unchanged values stay exact, so that the starting vector is the starting design.
            values = ((n, self.low[n] + u[n] * self.scale[n]) for n in positions if u[n] != self.start[n])
            return [(self.variables[n], float(f"{value:.12g}")) for n, value in values]

        base, shape = self.base[well], tuple((v.name, value) for v, value in changed(self.shaping(well)))
        geometry = self._geometry(well, shape) if shape else base.geometry
        if geometry is None:
            return UNDRILLED
        targets = {(v.name, v.period): value for v, value in changed(self.indices(well, *CONTROL_PARAMETERS))}
        return replace(base, geometry=geometry).with_targets(targets)

    def vector(self, design: Design) -> np.ndarray:
        """The inverse of `design`."""
        u = self.start.copy()
        for n, each in enumerate(self.variables):
            well = design[each.well]
            if well.geometry is None or well == self.base[each.well]:
                continue
            value = self._value(each, well)
            u[n] = np.clip((value - each.low) / each.scale, 0, self.upper[n])
        return u

    def cell_steps(self, u: np.ndarray) -> np.ndarray:
        """How far each variable must go to move the well by a cell, now that its length may have changed."""
        steps, design = np.ones(len(self)), self.design(u)
        for n, each in enumerate(self.variables):
            whole = design[each.well].geometry
            if isinstance(whole, Trajectory):
                steps[n] = min(point_step(whole, each.name) / each.scale, 1.0)
            geometry = straight_course(whole)
            if each.name not in ("azimuth", "inclination") or geometry is None:
                continue
            azimuth, inclination = angle_scales(geometry.length, self.grid(each.well).mean_size)
            # A steep well's ends move sideways, not up and down.
            horizontal_part = max(abs(math.sin(math.radians(geometry.inclination))), 1e-3)
            steps[n] = (
                azimuth if each.name == "azimuth" else min(inclination / horizontal_part, azimuth)
            ) / each.scale
        return steps

    def _shifts(self, well: int) -> list[str]:
        """Those of x and y that place a curved well's centre of mass, whatever its points do."""
        is_curved = straight_course(self.base[well].geometry) is None
        return [name for name in "xy" if is_curved and not self._true_depth and self.indices(well, name)]

    def _sharing(self, variable: Variable) -> list[int]:
        if variable.name not in PLATFORM_PARAMETERS:
            return [variable.well]
        names = [head and head.platform for head in (wellhead_of(well.geometry) for well in self.base)]
        return [n for n, name in enumerate(names) if name == names[variable.well]]

    def _variables(self, well: int, name: str) -> list[Variable]:
        spec, geometry, grid = self.specs[well], self.base[well].geometry, self.grid(well)
        if name in CONTROL_PARAMETERS:
            return [Variable(well, name, *numbers) for numbers in control_ranges(name, spec, self.base[well])]
        straight = straight_course(geometry)
        if straight is None or name not in GEOMETRY:
            assert isinstance(geometry, Trajectory)
            return [trajectory_variable(well, name, spec, geometry, grid, self._true_depth)]
        if name == "z" and not self._true_depth:
            return [depth_variable(well, straight, grid)]
        turn = 180.0 if name == "azimuth" and has_a_heel(spec) else self.turn
        return [variable(well, name, spec, straight, grid, turn)]

    def _value(self, each: Variable, well: WellDesign) -> float:
        """The variable's value, in its own unit, for a drilled well."""
        straight, start, grid = (
            straight_course(well.geometry),
            self.base[each.well].geometry,
            self.grid(each.well),
        )
        if straight and each.name == "z" and not self._true_depth:
            return depth_share(straight, grid)
        if straight and each.name in ("azimuth", "inclination"):
            angles = (self.variables[n] for n in self.indices(each.well, "azimuth", "inclination"))
            return fitting_angles(straight, self.specs[each.well], {v.name: v for v in angles})[each.name]
        if isinstance(start, Trajectory) and well.geometry and each.name in self._shifts(each.well):
            return each.start + shift_by_points(start, well.geometry.parameters, "xy".index(each.name))
        if start and isinstance(well.geometry, Trajectory) and each.name not in CONTROL_PARAMETERS:
            shift = (well.geometry.centre - start.centre) * [
                bool(self.indices(each.well, name)) for name in "xyz"
            ]
            return point_value(well.geometry, each.name, shift, grid, self._true_depth)
        return well.value(each.name, each.period)

    def _changed_geometry(self, well: int, changes: tuple[tuple[str, float], ...]) -> Geometry | None:
        geometry, changed = self.base[well].geometry, dict(changes)
        straight = straight_course(geometry)
        if isinstance(geometry, Trajectory):
            for name in self._shifts(well):
                centre = changed.get(name, geometry.parameters[name])
                changed[name] = centre - shift_by_points(geometry, changed, "xy".index(name))
            geometry = reshaped(geometry, changed, self.grid(well), self._true_depth)
        own = {name: value for name, value in changes if name in GEOMETRY}
        if geometry is None or straight is None or not own:
            return geometry
        course = self._straight(well, straight, own)
        return None if course is None else with_course(geometry, course)

    def _straight(self, well: int, start: StraightWell, changed: dict[str, float]) -> StraightWell | None:
        spec, grid = self.specs[well], self.grid(well)
        geometry = replace(start, **changed)
        if spec.top_to_base or (changed.keys() & {"x", "y", "z"} and not self._true_depth):
            column = top_to_base(grid, geometry.x, geometry.y)
            if column is None or spec.top_to_base:
                return column and replace(column, azimuth=start.azimuth)
            z = column.z + (changed.get("z", depth_share(start, grid)) - 0.5) * column.length
            z = start.z if abs(z - start.z) < 1e-9 * abs(z) else z
            geometry = replace(geometry, z=float(np.clip(z, *spec.bounds.get("z", (z, z)))))
        return heel_first(geometry, spec) if changed.keys() & {"azimuth", "inclination"} else geometry
