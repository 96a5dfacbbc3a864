"""The cells that a well may be connected to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .hexahedra import edge_vectors, face_crossings

# A line that lies exactly in a face is moved off it, by a fraction of a cell in no special direction.
_NUDGE = np.array([0.7390851, 0.5772157, 0.9159656]) * 1e-7
_TIGHT = 1e-4  # of the mean permeability


@dataclass(frozen=True)
class Passage:
    """The stretches of a line inside cells, as distances along it, in order."""

    cells: np.ndarray
    enter: np.ndarray
    leave: np.ndarray

    @property
    def length(self) -> float:
        """The length inside cells."""
        return float((self.leave - self.enter).sum())


@dataclass(frozen=True, eq=False)
class Grid:
    """A cell is known by its row in these arrays. Rows are in Eclipse's order, with i fastest."""

    shape: tuple[int, int, int]
    ijk: np.ndarray
    corners: np.ndarray
    permeability: np.ndarray
    ntg: np.ndarray
    darcy: float
    """The unit constant in a connection factor."""

    def restricted(self, keep: np.ndarray) -> "Grid":
        """The grid of the cells where the mask `keep` is true. Its rows are numbered anew."""
        rock = self.permeability[keep], self.ntg[keep]
        return Grid(self.shape, self.ijk[keep], self.corners[keep], *rock, self.darcy)

    @cached_property
    def centres(self) -> np.ndarray:
        """Each cell's x, y and depth, as (n, 3)."""
        return self.corners.mean(axis=1)

    @cached_property
    def edges(self) -> np.ndarray:
        """Each cell's mean edge along i, j and k, as (n, 3 edges, 3)."""
        return edge_vectors(self.corners)

    @cached_property
    def sizes(self) -> np.ndarray:
        """DX, DY and DZ as Flow measures them: the first two on the map, the last in depth."""
        return np.column_stack([np.linalg.norm(self.edges[:, :2, :2], axis=2), np.abs(self.edges[:, 2, 2])])

    @cached_property
    def to_cell_axes(self) -> np.ndarray:
        """For each cell, the matrix that splits a vector along the cell's own axes.

        As in Flow's COMPTRAJ and in ResInsight, the third axis is the normal to the layer, and i and j are
        each averaged with the direction across the other.
        """
        i, j = self.edges[:, 0], self.edges[:, 1]
        k = np.cross(i, j)
        k /= np.linalg.norm(k, axis=1, keepdims=True)
        axes = np.stack([i + np.cross(j, k), j + np.cross(k, i), k], axis=2)
        return np.linalg.inv(axes / np.linalg.norm(axes, axis=1, keepdims=True))

    @cached_property
    def dips(self) -> np.ndarray:
        """For each cell, how much deeper its layer lies per unit of x and of y."""
        normals = np.cross(self.edges[:, 0], self.edges[:, 1])
        return -normals[:, :2] / normals[:, 2:]

    @cached_property
    def mean_size(self) -> np.ndarray:
        """Of the cells that can flow: thin shales would make a smooth well too narrow to span two sands."""
        best = self.permeability.max(axis=1)
        return self.sizes[best >= _TIGHT * best.mean()].mean(axis=0)

    @cached_property
    def map_axes(self) -> np.ndarray:
        """Two rows: the grid's mean i direction on the map, and the direction across it."""
        x, y = self.edges[:, 0, :2].sum(axis=0)
        return np.array([[x, y], [-y, x]]) / np.hypot(x, y) if x or y else np.eye(2)

    @cached_property
    def index(self) -> np.ndarray:
        """Each cell's zero-based number in the whole grid."""
        return np.ravel_multi_index(tuple(self.ijk.T), self.shape, order="F")

    @cached_property
    def columns(self) -> np.ndarray:
        """The numbers i + nx j of the columns that hold a cell."""
        return np.unique(self.index % (self.shape[0] * self.shape[1]))

    @cached_property
    def boxes(self) -> np.ndarray:
        """Each cell's least and greatest x, y and depth, as (n, 2, 3)."""
        return np.stack([self.corners.min(axis=1), self.corners.max(axis=1)], axis=1)

    @cached_property
    def column_centres(self) -> np.ndarray:
        """For each of `columns`, the centre of its middle cell."""
        present = self._stacks >= 0
        middle = (present.cumsum(axis=1) > present.sum(axis=1, keepdims=True) // 2).argmax(axis=1)
        return self.centres[self._stacks[np.arange(len(middle)), middle]]

    @cached_property
    def column_kh(self) -> np.ndarray:
        """For each of `columns`, horizontal permeability times net thickness."""
        kh = np.sqrt(self.permeability[:, :2].prod(axis=1)) * self.sizes[:, 2] * self.ntg
        return np.where(self._stacks >= 0, kh[self._stacks], 0.0).sum(axis=1)

    def cell(self, i: int, j: int, k: int) -> int | None:
        """The row of the cell with these zero-based indices, or None if the grid has no such cell."""
        if not all(0 <= n < size for n, size in zip((i, j, k), self.shape, strict=True)):
            return None
        number = i + self.shape[0] * (j + self.shape[1] * k)
        row = int(np.searchsorted(self.index, number))
        return row if row < len(self.index) and self.index[row] == number else None

    def column(self, i: int, j: int) -> np.ndarray:
        """The cells of one column, top first."""
        found = (self.cell(i, j, k) for k in range(self.shape[2]))
        return np.array([cell for cell in found if cell is not None], dtype=int)

    def near(self, ends: np.ndarray, reach: float) -> np.ndarray:
        """All cells of the columns within `reach` of a segment on the map."""
        shape = (
            shapely.linestrings(ends[:, :2])
            if np.ptp(ends[:, :2], axis=0).any()
            else shapely.points(ends[0, :2])
        )
        cells = self._stacks[self._tree.query(shape, predicate="dwithin", distance=reach)].ravel()
        return np.sort(cells[cells >= 0])

    def passage(self, centre: np.ndarray, direction: np.ndarray, half: float) -> Passage:
        """The cells that the segment `centre` ± `half` × `direction` crosses."""
        ends = centre + np.outer([-half, half], direction)
        slack = 1e-5 * self.mean_size
        cells = self.near(ends, slack[:2].max())
        shallow, deep = sorted(ends[:, 2])
        cells = cells[
            (self.boxes[cells, 0, 2] <= deep + slack[2]) & (self.boxes[cells, 1, 2] >= shallow - slack[2])
        ]
        nudge = _NUDGE * self.mean_size
        nudge -= (nudge @ direction) * direction
        found = self._passage(cells, centre + nudge, direction, half)
        in_face = (np.abs(self.boxes[cells] - centre) < 0.1 * slack)[..., direction == 0].any()
        if in_face and found.length < 2 * half - slack.min():  # the other side of the face may be the rock
            other = self._passage(cells, centre - nudge, direction, half)
            if other.length > found.length + 1e-3 * self.mean_size.min():
                return other
        return found

    def top_and_base(self, x: float, y: float) -> tuple[float, float] | None:
        """The depths at which a vertical line first and last meets rock."""
        shallow, deep = self._depths
        middle = (shallow + deep) / 2
        found = self.passage(np.array([x, y, middle]), np.array([0.0, 0.0, 1.0]), deep - shallow)
        return (middle + found.enter[0], middle + found.leave.max()) if len(found.cells) else None

    def _passage(self, cells: np.ndarray, centre: np.ndarray, direction: np.ndarray, half: float) -> Passage:
        hit, distance, outward = face_crossings(self.corners[cells] - centre, direction)
        # A line enters and leaves a cell equally often, so sorting each kind pairs them up.
        whole = np.bincount(hit, outward, len(cells))[hit] == 0
        order = np.lexsort((distance, hit))
        ins, outs = (order[whole[order] & (outward[order] == side)] for side in (-1, 1))
        enter, leave = np.clip(distance[ins], -half, half), np.clip(distance[outs], -half, half)
        kept = np.flatnonzero(leave - enter > 1e-5 * self.mean_size.min())
        kept = kept[np.argsort(enter[kept], kind="stable")]
        return Passage(cells[hit[ins[kept]]], enter[kept], leave[kept])

    @cached_property
    def _depths(self) -> tuple[float, float]:
        return float(self.boxes[:, 0, 2].min()), float(self.boxes[:, 1, 2].max())

    @cached_property
    def _stacks(self) -> np.ndarray:
        """For each of `columns` and each layer, the cell or -1."""
        stacks = np.full((len(self.columns), self.shape[2]), -1)
        column = np.searchsorted(self.columns, self.index % (self.shape[0] * self.shape[1]))
        stacks[column, self.ijk[:, 2]] = np.arange(len(self.ijk))
        return stacks

    @cached_property
    def _tree(self) -> shapely.STRtree:
        boxes = np.where((self._stacks >= 0)[..., None, None], self.boxes[self._stacks, :, :2], np.nan)
        low, high = np.nanmin(boxes[:, :, 0], axis=1), np.nanmax(boxes[:, :, 1], axis=1)
        return shapely.STRtree(shapely.box(*low.T, *high.T))
