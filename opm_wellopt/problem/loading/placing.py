"""Where a listed well starts, and which of its parameters may vary."""

from dataclasses import replace
from typing import TypeVar

from ...errors import InputError
from ...grid import Grid
from ...study.drilling import DrillingSite
from ...study.wells import GEOMETRY, OF_A_POINT, Well
from ...wells.curved import CurvedWell
from ...wells.geometry import Geometry
from ...wells.straight import StraightWell, top_to_base
from ...wells.trajectory import Trajectory
from ..design import CONTROL_PARAMETERS
from ..wells.well_spec import WellSpec

T = TypeVar("T")


def starting_geometry(well: Well, grid: Grid, own: StraightWell | None) -> tuple[StraightWell, bool]:
    """The well's first geometry, and whether it is open from top to base wherever it goes.

    What the study leaves out comes from `own`, the deck's geometry for the well, or else is a default.
    """
    x, y, z = _centre(well, grid, own)
    held = {"vertical": 0.0, "horizontal": 90.0}.get(well.shape)
    inclination = given_or(
        well.inclination, given_or(held, own.inclination if own else 90.0 * well.is_curved)
    )
    azimuth = given_or(well.azimuth, own.azimuth if own else 0.0 if well.shape == "vertical" else 90.0)
    column = top_to_base(grid, x, y)
    if column is None and (own is None or (x, y) != (own.x, own.y)):
        low, high = grid.boxes[:, 0].min(axis=0), grid.boxes[:, 1].max(axis=0)
        raise InputError(
            f"x = {x:.10g}, y = {y:.10g} is outside the reservoir, or over inactive cells. Move it: active "
            f"cells lie within x {low[0]:.10g} to {high[0]:.10g} and y {low[1]:.10g} to {high[1]:.10g}."
        )
    if own is None and well.length is None:
        assert column
        if inclination != 0 or well.z is not None or well.is_curved:
            raise InputError("needs a length. Only a vertical well without z is open from top to base.")
        return replace(column, azimuth=azimuth), True
    if z is None:
        assert column
        before = top_to_base(grid, own.x, own.y) if own else None
        z = column.z + ((own.z - before.z) * column.length / before.length if own and before else 0.0)
    return StraightWell(
        x, y, z, given_or(well.length, own.length if own else 0.0), azimuth, inclination
    ), False


def with_freedom(
    spec: WellSpec, well: Well, site: DrillingSite | None, top_to_base: bool, is_movable: bool = True
) -> WellSpec:
    """The spec with the parameters that the study lets vary, and their bounds. `site` is its platform."""
    assert spec.start.geometry
    known = spec.start.geometry.parameters
    of_points = [name for name in known if OF_A_POINT.fullmatch(name)]
    if unknown := [
        n for n in (*(well.vary or ()), *well.bounds) if OF_A_POINT.fullmatch(n) and n not in known
    ]:
        raise InputError(f"has no {unknown[0]}. Its points have: {', '.join(of_points) or '(it has none)'}.")
    # A directional well may start from top to base, but is then free to leave that shape.
    shape = ("x", "y") if top_to_base and well.shape == "vertical" else well.free_by_shape
    default = ("points",) if well.is_curved else shape
    wanted = _spelled_out(
        {*default, "branches"} if well.vary is None else set(well.vary), spec.start.geometry
    )
    wanted |= {f"platform_{name}" for name in (site.vary if site else ())}
    free = tuple(name for name in (*known, *CONTROL_PARAMETERS) if name in wanted)
    top_to_base = top_to_base and not set(free) & set(GEOMETRY[2:])
    whole = () if well.is_curved else ("x", "y") if top_to_base else well.free_by_shape
    movable = (*whole, *(name for name in known if name not in GEOMETRY))
    bounds = {str(name): limits for name, limits in well.bounds.items()}
    bounds |= {f"platform_{name}": limits for name, limits in (site.bounds if site else {}).items()}
    return replace(
        spec, free=free, movable=movable if is_movable else (), bounds=bounds, top_to_base=top_to_base
    )


def _spelled_out(wanted: set[str], geometry: Geometry) -> set[str]:
    """`wanted`, plus the parameters that "points", "branches" and "perforations" stand for."""
    for word, prefix in (("branches", "branch"), ("perforations", "perforation")):
        wanted |= {name for name in geometry.parameters if word in wanted and name.startswith(prefix)}
    if not (isinstance(geometry, Trajectory) and isinstance(geometry.course, CurvedWell)):
        return wanted
    points = geometry.point_names[: len(geometry.points)]
    wanted |= {"x", "y", *(name for names in points for name in names)} if "points" in wanted else set()
    wanted |= {z for _, _, z in points} if "z" in wanted else set()
    # The well's own x and y already move its middle point.
    doubled = {name for name in points[geometry.course.middle][:2] if name[0] in wanted}
    return wanted - {"z", *doubled}


def _centre(well: Well, grid: Grid, own: StraightWell | None) -> tuple[float, float, float | None]:
    if well.cell:
        i, j, *k = (n - 1 for n in well.cell)
        cells = [cell for cell in ([grid.cell(i, j, k[0])] if k else grid.column(i, j)) if cell is not None]
        if not cells:
            size = "×".join(map(str, grid.shape))
            raise InputError(
                f"cell {list(well.cell)} is outside the {size} reservoir or its allowed layers, or is "
                "inactive, refined or an aquifer cell. Choose an active cell."
            )
        x, y, z = grid.centres[cells[len(cells) // 2]].tolist()
        return x, y, z if k else well.z
    if well.x is not None and well.y is not None:
        return well.x, well.y, well.z
    assert own
    return own.x, own.y, given_or(well.z, own.z)


def given_or(value: T | None, otherwise: T) -> T:
    """`value`, unless it is None. Unlike `or`, it keeps a zero."""
    return otherwise if value is None else value
