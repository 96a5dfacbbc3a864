"""The deck's own wells in the grid: where they lie, when they are drilled, and whether they can move."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...deck.reading.existing import DeckWell
from ...deck.reading.well_states import ConnectionState
from ...deck.timeline.schedule import SAME_DAY
from ...errors import InputError
from ...grid import Grid
from ...wells.carried import CarriedWell, DeckConnections
from ...wells.cell_paths import blank_links, path_through
from ...wells.factors import Connections, Formula, Wellbore
from ...wells.straight import through_cells
from ..loading.realizations import Realization
from .well_spec import DeckOrigin

_NULL_MOVE_TOLERANCE = 1e-6


def deck_origin(
    well: DeckWell, realization: Realization, formula: Formula, is_controlled: bool
) -> DeckOrigin:
    """The well's path and drilling day in one realization. Raises InputError if it has no active cell."""
    grid = realization.grid
    connections = _deck_connections(well, grid, formula)
    cells, axes, flows = connections.found.cells, connections.found.axis, connections.flows
    if not len(cells):
        raise InputError(f"has no COMPDAT in an active cell ({well.place}). Leave it out of the study.")
    opening = _opening_day(well, realization, is_controlled)
    is_sunk = well.in_restart_file or (opening is not None and opening < realization.decision_day - SAME_DAY)
    straight = through_cells(grid, cells[flows], axes[flows].tolist())
    return DeckOrigin(
        well=well,
        geometry=straight,
        path=path_through(grid, cells[flows], axes[flows].tolist(), straight),
        bore=connections.bores[int((connections.found.cf * flows).argmax())],
        cells=tuple((i, j, k) for i, j, k in grid.ijk[cells].tolist()),
        drilled_day=None if is_sunk else opening,
        is_sunk=is_sunk,
    )


def made_movable(
    origin: DeckOrigin, realization: Realization, diameter: float | None, skin: float | None
) -> DeckOrigin:
    """The origin, prepared for moving the well, with the study's diameter and skin if it gives them.

    Raises Immovable if the well cannot be moved, or if a move of zero would change the deck's connections.
    """
    well, grid = origin.well, realization.grid
    if well.obstacle:
        raise Immovable(well.obstacle)
    if origin.is_sunk:
        raise Immovable(why_sunk(well, realization))
    if realization.undrillable_cells.intersection(well.cells):
        raise Immovable(f"is completed in a refined, flat or aquifer cell ({well.place})")
    deck, path = _deck_connections(well, grid, origin.bore.formula), origin.geometry.path
    carried = CarriedWell(grid, path, deck, deck.bores)
    unmoved, sources = carried.exact(grid, path)
    is_same = (
        unmoved.cells.tolist() == deck.found.cells.tolist() and (sources == np.arange(len(sources))).all()
    )
    if not (is_same and np.allclose(unmoved.cf, deck.found.cf, rtol=_NULL_MOVE_TOLERANCE, atol=0)):
        raise Immovable(f"has connections that no straight path can carry ({well.place})")
    given = {key: value for key, value in (("diameter", diameter), ("skin", skin)) if value is not None}
    if given:
        carried = CarriedWell(grid, path, deck, tuple(replace(bore, **given) for bore in deck.bores))  # type: ignore[arg-type]
    return replace(origin, carried=carried)


def why_sunk(well: DeckWell, realization: Realization) -> str:
    """Why a well counts as drilled before the decision date, in words that read on from its name."""
    first_step = realization.deck.schedule.index(realization.decision_day)
    is_scheduled = well.in_restart_file or (well.opening_step is not None and well.opening_step < first_step)
    if well.opened_by_action and not is_scheduled:
        return f"may be opened before the decision date (ACTIONX at {well.opened_by_action.place})"
    return "was drilled before the decision date"


class Immovable(InputError):
    """A deck's well cannot be moved. `obstacle` says why, and reads on from "it"."""

    def __init__(self, obstacle: str) -> None:
        self.obstacle = obstacle
        super().__init__(f"cannot be moved faithfully: it {obstacle}. Give it vary = [], or add a new well.")


def deck_segments(well: DeckWell, grid: Grid) -> np.ndarray:
    """The well as (n, 2, 3) segments: one through each cell that it is ever completed in, or its column."""
    if well.connections:
        return cell_segments(well.connections, grid)
    return _through(dict.fromkeys(grid.column(*well.head).tolist(), 2), grid)


def wellbore_segments(well: DeckWell, grid: Grid) -> np.ndarray:
    """The segments of `deck_segments`, and those of the blank intervals between the well's completions."""
    cells = [cell for ijk in well.cells if (cell := grid.cell(*ijk)) is not None]
    links = [blank_links(grid, np.array(cells))] if len(cells) > 1 else []
    return np.concatenate([deck_segments(well, grid), *links])


def cell_segments(connections: Iterable[ConnectionState], grid: Grid) -> np.ndarray:
    """A segment through the cell of each connection that the grid has, along its axis, as (n, 2, 3)."""
    cells = ((grid.cell(*connection.cell), _axis(connection)) for connection in connections)
    return _through({cell: axis for cell, axis in cells if cell is not None}, grid)


def _through(axes: dict[int, int], grid: Grid) -> np.ndarray:
    pieces = [
        grid.centres[cell] + np.outer([-0.5, 0.5], grid.edges[cell, axis]) for cell, axis in axes.items()
    ]
    return np.array(pieces).reshape(-1, 2, 3)


def _axis(connection: ConnectionState) -> int:
    return "XYZ".index(connection.axis)


def _deck_connections(well: DeckWell, grid: Grid, formula: Formula) -> DeckConnections:
    """Its connections in permeable cells of the grid, as COMPDAT first gives them."""
    usable = [c for c in well.connections if grid.cell(*c.cell) is not None and c.cf > 0 and c.kh > 0]
    found = Connections(
        cells=np.array([grid.cell(*connection.cell) for connection in usable], dtype=int),
        cf=np.array([connection.cf for connection in usable]),
        kh=np.array([connection.kh for connection in usable]),
        axis=np.array([_axis(connection) for connection in usable], dtype=int),
        spans=np.zeros((len(usable), 2)),
    )
    bores = tuple(Wellbore(c.diameter, well.skins.get(c.cell, 0.0), formula) for c in usable)
    flowing = well.flowing_cells
    flows = np.array([connection.cell in flowing for connection in usable], dtype=bool)
    return DeckConnections(found, bores, flows if flows.any() else ~flows)


def _opening_day(well: DeckWell, realization: Realization, is_controlled: bool) -> float | None:
    """The first day on which the well may flow, or None if it never does."""
    steps = realization.deck.schedule.steps
    day = math.inf if well.opening_step is None else steps[well.opening_step].start
    if well.opened_by_action:  # when that fires, no one knows beforehand
        day = min(day, max(well.opened_by_action.day, steps[well.completed_step or 0].start))
    if is_controlled and not well.controls:  # the study's control is its first, and opens it
        day = min(day, max(steps[well.completed_step or 0].start, realization.decision_day))
    return None if day == math.inf else day
