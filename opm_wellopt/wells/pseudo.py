"""The nine pseudo-wells of §4.2, for a well along one of the grid's axes."""

from itertools import product
from typing import Literal

import numpy as np

from ..grid import Grid
from .exact import crossed_cells
from .factors import Connections, Wellbore, along_cell_axes, connect
from .path import WellPath

Average = Literal["weighted-geometric", "weighted-arithmetic", "geometric", "none"]


def nearest_axis(grid: Grid, cells: np.ndarray, path: WellPath) -> tuple[int, float]:
    """The grid axis that a straight well follows through `cells`, and the angle to it in degrees."""
    (leg,) = path.legs
    parts = along_cell_axes(grid, cells, leg.direction).mean(axis=0)
    return int(parts.argmax()), float(np.degrees(np.arccos(min(parts.max() / np.linalg.norm(parts), 1.0))))


def pseudo_wells(
    grid: Grid, path: WellPath, bore: Wellbore, average: Average = "weighted-geometric", alpha: float = 1.0
) -> list[tuple[float, Connections]]:
    """Each pseudo-well's weight β (Eq. 4.9) and its connections, before any multiplying by β.

    The central one comes first. Those outside the reservoir are left out, and the others share their weight.
    """
    (leg,) = path.legs
    crossed, lengths, spans = crossed_cells(grid, path)
    if not len(crossed):
        return []
    axis = nearest_axis(grid, crossed, path)[0]
    across = [other for other in range(3) if other != axis]
    home = crossed[np.argmin(np.linalg.norm(grid.centres[crossed] - leg.centre, axis=1))]
    # The well keeps to the row of its centre, where dip or leaning pillars would take it into the next.
    places, which = np.unique(grid.ijk[crossed, axis], return_inverse=True)
    penetration = np.bincount(which, lengths / grid.sizes[crossed, axis])  # Eq. 4.15
    offsets = sorted(product((-1, 0, 1), repeat=2), key=any)
    rows = np.full((9, len(places)), -1)
    for (m, offset), (n, place) in product(enumerate(offsets), enumerate(places)):
        ijk = grid.ijk[home].copy()
        ijk[across] += offset
        ijk[axis] = place
        rows[m, n] = -1 if (cell := grid.cell(*ijk)) is None else cell

    to_cell_units = np.linalg.inv(grid.edges[home])
    distances = ((grid.centres[rows] - leg.centre) @ to_cell_units)[..., across]
    present = rows >= 0
    squared = np.where(present, (distances**2).sum(axis=2), 0.0).sum(axis=1) / np.maximum(
        present.sum(axis=1), 1
    )
    beta = np.exp((squared[0] - squared) / alpha**2) * present.any(axis=1)
    beta /= beta.sum()

    full = connect(grid, rows.ravel(), grid.sizes[rows.ravel()] * np.eye(3)[axis], bore)
    cf, kh = full.cf.reshape(rows.shape), full.kh.reshape(rows.shape)
    present &= kh > 0
    scale = penetration * np.divide(
        _averaged(kh, beta, present, average), kh, out=np.zeros_like(kh), where=present
    )
    axes = np.full(len(places), axis)
    spans = np.array([(spans[which == n].min(), spans[which == n].max()) for n in range(len(places))])
    wells = [
        (float(beta[m]), Connections(rows[m], cf[m], kh[m], axes, spans).scaled(scale[m]).flowing())
        for m in range(9)
    ]
    total = sum(weight for weight, found in wells if len(found.cells))
    return [(weight / total, found) for weight, found in wells if len(found.cells)]


def _averaged(kh: np.ndarray, beta: np.ndarray, present: np.ndarray, average: Average) -> np.ndarray:
    """Eqs. 4.12 to 4.14, for each plane of cells across the well."""
    if average == "none":
        return kh
    weights = present * (1.0 if average == "geometric" else beta[:, None])
    weights = weights / np.maximum(weights.sum(axis=0), 1e-300)
    if average == "weighted-arithmetic":
        return (weights * kh).sum(axis=0)
    return np.exp((weights * np.log(np.where(present, kh, 1.0))).sum(axis=0))
