"""The field from above, as plain data: its columns, faults and contact, and what is in place."""

from typing import Any

import numpy as np

from ..evaluation.trials import ValuedDesign
from ..grid import Grid
from ..problem.loading.realizations import Realization
from ..simulation.fluid_states import FLUIDS_FILE, FluidState, unpacked_fluids
from ..store.journal import Journal

Fluids = dict[str, FluidState]
"""The known states: "start", and the last "before" and "after" the search, and in the "base" case."""

_TOP_CORNERS_IN_TURN = [0, 1, 3, 2]
_SIDES = {"I": (1, 2), "J": (3, 2), "I-": (0, 3), "J-": (0, 1)}
"""The two corners of an outline on each of its sides, by the face's name in FAULTS."""
_LEAST_SATURATION = 0.1
"""A column with no more oil and gas than this in any cell lies outside the contact."""
_LEAST_THROW = 0.5
"""In layers. A smaller step between two columns is not drawn as a fault."""


def column_outlines(grid: Grid) -> np.ndarray:
    """Each column's four corners on the map, at the top of its first cell, as (columns, 4, 2)."""
    return grid.corners[_top_cells(grid)][:, _TOP_CORNERS_IN_TURN, :2].round(2)


def kept_fluids(
    realization: Realization,
    journal: Journal,
    initial: ValuedDesign,
    best: ValuedDesign,
    base: ValuedDesign | None = None,
) -> Fluids:
    """The states that the designs' runs kept in a realization, with saturations for the rows of its grid."""
    grid, end = realization.grid, realization.deck.schedule.end
    left_out = [i + grid.shape[0] * (j + grid.shape[1] * k) for i, j, k in realization.undrillable_cells]
    active = np.union1d(grid.index, np.array(left_out, dtype=int))
    found = {}
    for name, trial in (("base", base), ("after", best), ("before", initial)):
        if trial is None:
            continue
        content = journal.files(trial.keys[trial.labels.index(realization.label)]).get(FLUIDS_FILE)
        if not content:
            continue
        for state in unpacked_fluids(content):
            if state.saturations.shape[1] == len(active):
                saturations = state.saturations[:, active.searchsorted(grid.index)]
                when = name if np.isclose(state.day, end, rtol=1e-6, atol=0) else "start"
                found[when] = FluidState(state.day, saturations, state.in_place[:, grid.columns])
    return found


def field_maps(realization: Realization, fluids: Fluids) -> dict[str, Any]:
    """What the maps draw. Faults and the contact are lines of (n, 2, 2) map coordinates."""
    grid, start = realization.grid, fluids.get("start")
    outlines = column_outlines(grid)
    return {
        "outlines": outlines,
        "kh": grid.column_kh,
        "faults": _named_faults(realization, outlines) or _throws(realization, outlines),
        "contact": _contact(grid, outlines, start) if start else [],
        "in_place": {
            when: {"day": s.day, "oil": s.in_place[0], "gas": s.in_place[1]} for when, s in fluids.items()
        },
    }


def _top_cells(grid: Grid) -> np.ndarray:
    return np.unique(grid.index % (grid.shape[0] * grid.shape[1]), return_index=True)[1]


def _named_faults(realization: Realization, outlines: np.ndarray) -> list[np.ndarray]:
    """Where the faces that FAULTS lists cut the top of the reservoir."""
    tops, lines = realization.grid.ijk[_top_cells(realization.grid)] + 1, []
    for record in (record for keyword in realization.deck.all("FAULTS") for record in keyword.records):
        face = record.text(8).upper().replace("X", "I").replace("Y", "J").removesuffix("+")
        if face in _SIDES:
            low, high = np.reshape([record.integer(item) for item in range(2, 8)], (3, 2)).T
            lines += list(outlines[((tops >= low) & (tops <= high)).all(axis=1)][:, _SIDES[face]])
    return lines


def _throws(realization: Realization, outlines: np.ndarray) -> list[np.ndarray]:
    """Fault lines, found where the top layer steps up or down between columns.

    There are none without ZCORN, since in a block-centred grid any dip makes such steps.
    """
    grid, lines = realization.grid, []
    tops = _top_cells(grid)
    for side, step, own, other in (("I", 1, [1, 3], [0, 2]), ("J", grid.shape[0], [2, 3], [0, 1])):
        has, beside = _neighbours(grid.index[tops], grid.index, step, grid)
        throw = np.abs(grid.corners[tops[has]][:, own, 2] - grid.corners[beside][:, other, 2]).mean(axis=1)
        lines += list(outlines[has][throw > _LEAST_THROW * grid.mean_size[2]][:, _SIDES[side]])
    return lines if realization.deck.all("ZCORN") else []


def _contact(grid: Grid, outlines: np.ndarray, state: FluidState) -> list[np.ndarray]:
    """The sides between columns that hold oil or gas and those that hold only water."""
    is_rich = state.saturations.sum(axis=0) > _LEAST_SATURATION
    is_inside = np.isin(grid.columns, grid.index[is_rich] % (grid.shape[0] * grid.shape[1]))
    lines = []
    for side, step in (("I", 1), ("J", grid.shape[0])):
        has, beside = _neighbours(grid.columns, grid.columns, step, grid)
        # At a sloping fault the two columns do not touch, so the side is that of the inner one.
        lines += list(outlines[has][is_inside[has] & ~is_inside[beside]][:, _SIDES[side]])
        lines += list(outlines[beside][~is_inside[has] & is_inside[beside]][:, _SIDES[f"{side}-"]])
    return lines


def _neighbours(
    numbers: np.ndarray, among: np.ndarray, step: int, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """Which cell numbers have the next one along i (`step` 1) or j in `among`, and where those are."""
    nx, ny, _ = grid.shape
    is_at_edge = numbers // nx % ny == ny - 1 if step == nx else numbers % nx == nx - 1
    has = np.isin(numbers + step, among) & ~is_at_edge
    return has, among.searchsorted(numbers[has] + step)
