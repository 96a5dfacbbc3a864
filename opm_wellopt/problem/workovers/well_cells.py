"""The cells along an existing well: those that it is connected to, and those that it could be."""

import math

import numpy as np

from ...deck.reading.existing import Skin, skins_on
from ...deck.timeline.events import Cell
from ...grid import Grid
from ...wells.exact import exact_connections
from ...wells.factors import Connections, connect
from ...wells.path import Leg, WellPath
from ...wells.survey import Survey
from ..loading.realizations import Realization
from ..wells.drilled_paths import whole_wellbore
from ..wells.well_spec import WellSpec
from .spec import WellCell


def cells_along(spec: WellSpec, realization: Realization, day: float) -> tuple[WellCell, ...]:
    """The well's connections on a day, and then the other cells that its wellbore crosses."""
    well, grid = spec.origins[realization].well, realization.grid
    step, wellbore = realization.deck.schedule.index(day), whole_wellbore(spec, realization)
    state, as_completed = well.states[step], well.states_as_completed[step]
    completed = {each.cell: each for each in as_completed.connections} if as_completed else {}
    skins = skins_on(realization.deck, well, day)
    found: dict[Cell, WellCell] = {}

    def add(cell: Cell, cf: float, kh: float, axis: str, is_open: bool | None) -> None:
        row, own = grid.cell(*cell), well.skins.get(cell, spec.bore.skin)
        if row is not None and cf > 0 and kh > 0 and cell not in found:
            skin, md = skins.get(cell, Skin(own, own, -math.inf)), _measured_depth(wellbore, grid, row)
            resistance = 2 * math.pi * grid.darcy * kh / cf - skin.as_completed + skin.now
            found[cell] = WellCell(cell, md, cf, kh, axis, skin.now, resistance, is_open, skin.completed_day)

    for each in state.connections if state else ():
        add(each.cell, completed[each.cell].cf, completed[each.cell].kh, each.axis, each.is_open)
    for each in well.connections:  # those that the deck completes later
        add(each.cell, each.cf, each.kh, each.axis, None)
    layers = {k for _, _, k in found}
    crossed = _crossed(spec, realization, wellbore)
    for (i, j, k), cf, kh, axis in zip(
        grid.ijk[crossed.cells].tolist(), crossed.cf, crossed.kh, crossed.axis, strict=True
    ):
        # A path that is drawn through cells' centres may graze their neighbours in the same layer.
        if spec.survey or k not in layers:
            add((i, j, k), float(cf), float(kh), "XYZ"[axis], None)
    return tuple(found.values())


def _crossed(spec: WellSpec, realization: Realization, wellbore: Survey) -> Connections:
    """The connections of the whole wellbore. A well in one column of the grid goes through all of that."""
    grid, origin = realization.grid, spec.origins[realization]
    columns = {cell[:2] for cell in origin.cells}
    if len(columns) == 1 and not spec.survey and {each.axis for each in origin.well.connections} == {"Z"}:
        cells = grid.column(*columns.pop())
        return connect(grid, cells, grid.sizes[cells] * [0, 0, 1], spec.bore)
    return exact_connections(grid, WellPath(tuple(Leg.along(wellbore.points, wellbore.md, 0))), spec.bore)


def _measured_depth(wellbore: Survey, grid: Grid, row: int) -> float:
    """That of the wellbore's nearest point to a cell's centre, or of the same line beyond its toe."""
    centre = grid.centres[row]
    (md,), _ = wellbore.nearest(centre[None], float(grid.mean_size.min()))
    beyond = float((centre - wellbore.points[-1]) @ wellbore.directions[-1])
    return float(md) + (max(beyond, 0.0) if np.isclose(md, wellbore.md[-1]) else 0.0)
