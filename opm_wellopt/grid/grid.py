"""The cells that a well may be connected to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .hexahedra import edge_vectors, face_crossings, frame_along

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
    """The cells that wells may connect to, each identified by its row in these arrays.

    Rows are in Eclipse's order, with i fastest.
    """

    shape: tuple[int, int, int]
    ijk: np.ndarray
    corners: np.ndarray
    permeability: np.ndarray
    ntg: np.ndarray
    darcy: float
    """The unit constant in a connection factor."""

    def restricted(self, keep: np.ndarray) -> "Grid":
        """The grid of the cells where the mask `keep` is true. Its rows are numbered anew."""
        properties = self.permeability[keep], self.ntg[keep]
        return Grid(self.shape, self.ijk[keep], self.corners[keep], *properties, self.darcy)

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
        """The mean DX, DY and DZ of the permeable cells.

        Tight cells are left out, since thin shales would make the smoothing width too small to span two
        sands.
        """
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

    @property
    def kh(self) -> np.ndarray:
        """Each cell's horizontal permeability times its net thickness."""
        return np.sqrt(self.permeability[:, :2].prod(axis=1)) * self.sizes[:, 2] * self.ntg

    @cached_property
    def column_kh(self) -> np.ndarray:
        """For each of `columns`, the sum of `kh`."""
        return np.where(self._stacks >= 0, self.kh[self._stacks], 0.0).sum(axis=1)

    @cached_property
    def outermost_cells(self) -> np.ndarray:
        """Two rows: for each of `columns`, its first cell and its last."""
        present, each = self._stacks >= 0, np.arange(len(self.columns))
        return self._stacks[each, [present.argmax(axis=1), -1 - present[:, ::-1].argmax(axis=1)]]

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
        """All cells of the columns within `reach` of a line through (n, 3) points, on the map."""
        shape = (
            shapely.linestrings(ends[:, :2])
            if np.ptp(ends[:, :2], axis=0).any()
            else shapely.points(ends[0, :2])
        )
        return self.cells_of(self._tree.query(shape, predicate="dwithin", distance=reach))

    def columns_near(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Two rows: rectangles on the map, from `low` to `high`, and the `columns` that they meet."""
        return self._tree.query(shapely.box(low[:, 0], low[:, 1], high[:, 0], high[:, 1]))

    def cells_of(self, columns: np.ndarray) -> np.ndarray:
        """All cells at these positions in `columns`, in order."""
        cells = self._stacks[columns].ravel()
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
        # The reservoir may lie on the other side of the face.
        if in_face and found.length < 2 * half - slack.min():
            other = self._passage(cells, centre - nudge, direction, half)
            if other.length > found.length + 1e-3 * self.mean_size.min():
                return other
        return found

    def passages(
        self, centres: np.ndarray, directions: np.ndarray, halves: np.ndarray
    ) -> tuple[np.ndarray, Passage]:
        """Like `passage` for many short segments: the index of each interval's segment, and the intervals."""
        slack = 1e-5 * self.mean_size
        extent = np.abs(directions) * halves[:, None] + slack
        low, high = centres - extent, centres + extent
        segment, column = self.columns_near(low, high)
        stacks = self._stacks[column]
        depths = self.boxes[stacks, :, 2]
        meets = (depths[..., 0] <= high[segment, 2:]) & (depths[..., 1] >= low[segment, 2:]) & (stacks >= 0)
        segment, cells = segment[np.nonzero(meets)[0]], stacks[meets]
        nudge = _NUDGE * self.mean_size
        nudges = nudge - (directions @ nudge)[:, None] * directions
        frames = np.array([frame_along(direction) for direction in directions]).reshape(-1, 3, 3)[segment]

        def nudged(side: int) -> np.ndarray:
            origins = (centres + side * nudges)[segment, None]
            rows, enter, leave = self._stretches(cells, origins, frames, halves[segment])
            return np.array([segment[rows], cells[rows], enter, leave])

        def lengths(stretches: np.ndarray) -> np.ndarray:
            return np.bincount(stretches[0].astype(int), stretches[3] - stretches[2], len(halves))

        found = nudged(1)
        may_be_in_face = (np.abs(directions) < 1e-9).any(axis=1)
        if (may_be_in_face & (lengths(found) < 2 * halves - slack.min())).any():
            other = nudged(-1)
            is_better = lengths(other) > lengths(found) + 1e-3 * self.mean_size.min()
            found = np.hstack(
                [found[:, ~is_better[found[0].astype(int)]], other[:, is_better[other[0].astype(int)]]]
            )
        found = found[:, np.lexsort((found[2], found[0]))]
        return found[0].astype(int), Passage(found[1].astype(int), found[2], found[3])

    def top_and_base(self, x: float, y: float) -> tuple[float, float] | None:
        """The depths of the reservoir's top and base at (x, y), or None if that is outside the reservoir."""
        shallow, deep = self._depths
        middle = (shallow + deep) / 2
        found = self.passage(np.array([x, y, middle]), np.array([0.0, 0.0, 1.0]), deep - shallow)
        return (middle + found.enter[0], middle + found.leave.max()) if len(found.cells) else None

    def _passage(self, cells: np.ndarray, centre: np.ndarray, direction: np.ndarray, half: float) -> Passage:
        rows, enter, leave = self._stretches(cells, centre, frame_along(direction), np.full(len(cells), half))
        order = np.argsort(enter, kind="stable")
        return Passage(cells[rows[order]], enter[order], leave[order])

    def _stretches(
        self, cells: np.ndarray, centres: np.ndarray, frames: np.ndarray, halves: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each cell's segment is inside it: positions in `cells`, and the distances in and out."""
        hit, distance, outward = face_crossings(self.corners[cells] - centres, frames)
        # A line enters and leaves a cell equally often, so sorting each kind pairs them up.
        whole = np.bincount(hit, outward, len(cells))[hit] == 0
        order = np.lexsort((distance, hit))
        ins, outs = (order[whole[order] & (outward[order] == side)] for side in (-1, 1))
        half = halves[hit[ins]]
        enter, leave = np.clip(distance[ins], -half, half), np.clip(distance[outs], -half, half)
        kept = leave - enter > 1e-5 * self.mean_size.min()
        return hit[ins[kept]], enter[kept], leave[kept]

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
