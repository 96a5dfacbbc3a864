"""The grid of a realization, from the files that Flow writes for it."""

import numpy as np

from ...deck import Deck
from ...deck.reading.refinements import refined_boxes
from ...deck.timeline.events import Cell
from ...errors import InputError
from ...grid import Grid
from ...grid.corners import cell_corners, to_map

_METRES_BY_INITIAL = {"M": 1.0, "F": 0.3048, "C": 0.01}


def drillable_grid(arrays: dict[str, np.ndarray], deck: Deck) -> tuple[Grid, frozenset[Cell]]:
    """The cells that a well may enter, from the arrays of EGRID and INIT, and the active cells left out.

    Those are flat cells, numerical aquifers and the cells of a local refinement.
    """
    nx, ny, nz = (int(n) for n in arrays["GRIDHEAD"][1:4])
    if len(arrays["PORV"]) != nx * ny * nz:
        raise InputError(f"{deck.path}: dual-porosity grids are not supported. Use a single-porosity model.")
    active = np.flatnonzero(arrays["ACTNUM"] > 0 if "ACTNUM" in arrays else arrays["PORV"] > 0)
    ijk = np.column_stack(np.unravel_index(active, (nx, ny, nz), order="F"))
    corners = _on_the_map(cell_corners((nx, ny, nz), arrays["COORD"], arrays["ZCORN"], ijk), deck)
    permeability = np.column_stack([arrays.get(key, arrays["PERMX"]) for key in ("PERMX", "PERMY", "PERMZ")])
    ntg = arrays.get("NTG", np.ones(len(active)))
    grid = Grid((nx, ny, nz), ijk, corners, permeability.astype(float), ntg.astype(float), deck.units.darcy)

    drillable = grid.sizes.min(axis=1) > 0
    for record in (record for keyword in deck.all("AQUNUM") for record in keyword.records):
        drillable &= (ijk + 1 != [record.integer(item) for item in (2, 3, 4)]).any(axis=1)
    for box in refined_boxes(deck):
        low, high = np.reshape(box, (3, 2)).T
        drillable &= ((ijk < low) | (ijk > high)).any(axis=1)
    left_out = frozenset((i, j, k) for i, j, k in ijk[~drillable].tolist())
    return grid.restricted(drillable) if left_out else grid, left_out


def _on_the_map(corners: np.ndarray, deck: Deck) -> np.ndarray:
    """The corners in map coordinates. MAPAXES is read from the deck, to keep its double precision."""
    if not deck.all("MAPAXES") or deck.record("GRIDUNIT").text(2).upper() == "MAP":
        return corners
    metres = _METRES_BY_INITIAL.get(deck.record("MAPUNITS").text(1)[:1].upper(), deck.units.metres)
    mapaxes = np.array([deck.record("MAPAXES").number(item) for item in range(1, 7)]) * (
        metres / deck.units.metres
    )
    has_area = np.linalg.det(mapaxes.reshape(3, 2)[[0, 2]] - mapaxes[2:4]) != 0
    return to_map(corners, mapaxes) if has_area else corners
