"""The path of a well that is known only by the cells in which a deck completes it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree, shortest_path

from ..grid import Grid
from .intervals import Interval, merged
from .straight import StraightWell
from .survey import Survey, angles_between

_ASIDE = 0.75
"""In cells: how far a path may pass from a cell's centre. A slanted straight well is a staircase of cells,
whose centres lie up to half a cell from it, and a line that is fitted to them may be a little farther off."""
_BRANCH_LENGTH = 1.5
"""In cells. Cells that lie nearer than this to the rest of the well are no branch of their own."""
_DECK_ORDER_PREFERENCE = 0.9
"""Of two ways to join the cells that are about as short, the one in the deck's own order is taken."""
_CORNER = 0.01
"""The fraction of the shorter leg that is rounded off at a corner, since a survey cannot have a kink."""
_LEAST_BLANK = 0.04
"""The shortest blank interval, as a fraction of half the shortest crossing of a cell. A shorter gap is a
pinched-out layer or round-off."""


@dataclass(frozen=True, eq=False)
class CellPath:
    """A well through its completed cells. Measured depths count from the heel."""

    corners: tuple[np.ndarray, ...]
    """The (n, 3) points between which it is straight: of the main bore, and then of each branch."""
    bores: tuple[Survey, ...]
    open_intervals: tuple[Interval, ...]

    @property
    def is_straight(self) -> bool:
        """Whether it is one straight line."""
        return len(self.corners) == 1 and len(self.corners[0]) == 2

    @property
    def length(self) -> float:
        """The total length of the main bore and the branches."""
        return sum(bore.length for bore in self.bores)


def path_through(grid: Grid, cells: np.ndarray, axes: list[int], straight: StraightWell) -> CellPath:
    """The path with the fewest corners through `cells`, which the deck completes in this order along `axes`.

    That is `straight`, the line that is fitted to them, wherever it passes them all.
    """
    is_along_one_axis = len(set(axes)) == 1
    if is_along_one_axis and _cells_aside(grid, cells, *straight.ends).max() <= _ASIDE:
        chains, corners = [cells], [straight.ends]
    else:
        chains = _chains(grid, cells)
        corners = [_corners(grid, chain, is_branch=n > 0) for n, chain in enumerate(chains)]
        if len(corners) == 1 and len(corners[0]) == 2:
            corners = [straight.ends]
    bores = [_survey(corners[0])]
    for points in corners[1:]:
        junctions = [bore.nearest(points[:1], _step(grid)) for bore in bores]
        (md,), _ = min(junctions, key=lambda junction: float(junction[1][0]))
        bores.append(_survey(points).starting_at(float(md)))
    intervals = (
        Interval(n, top, base)
        for n, (bore, chain) in enumerate(zip(bores, chains, strict=True))
        for top, base in _open_stretches(grid, chain, bore)
    )
    return CellPath(tuple(corners), tuple(bores), tuple(intervals))


def blank_links(grid: Grid, cells: np.ndarray) -> np.ndarray:
    """The wellbore between completed cells that do not touch, as (n, 2, 3) segments from centre to centre."""
    first, second = minimum_spanning_tree(_steps_between(grid, cells)).nonzero()
    pairs = np.column_stack([cells[first], cells[second]])
    return grid.centres[pairs[~_touch(grid, pairs[:, 0], pairs[:, 1])]]


def _chains(grid: Grid, cells: np.ndarray) -> list[np.ndarray]:
    """The cells of the main bore from heel to toe, and then those of each branch from its junction."""
    tree = minimum_spanning_tree(_steps_between(grid, cells))
    links = np.bincount(np.concatenate(tree.nonzero()), minlength=len(cells))
    heel = int(np.argmax(links <= 1))
    along, before = shortest_path(tree, directed=False, indices=heel, return_predecessors=True)
    chains: list[np.ndarray] = []
    taken = {heel}
    for toe in np.argsort(-along, kind="stable").tolist():
        chain = [toe]
        while chain[-1] not in taken:
            chain.append(int(before[chain[-1]]))
        if not chains or along[toe] - along[chain[-1]] > _BRANCH_LENGTH:
            chains.append(cells[chain[::-1]])
            taken.update(chain)
    return chains


def _steps_between(grid: Grid, cells: np.ndarray) -> np.ndarray:
    """The distance in cells between each two. Across a fault, neighbours are near in space but not in k."""
    by_index = np.linalg.norm(grid.ijk[cells, None] - grid.ijk[cells], axis=2)
    scale = np.array([grid.mean_size[:2].mean()] * 2 + [grid.mean_size[2]])
    in_space = np.linalg.norm((grid.centres[cells, None] - grid.centres[cells]) / scale, axis=2)
    steps = np.minimum(by_index, np.maximum(in_space, 1.0))
    is_next = np.abs(np.subtract.outer(range(len(cells)), range(len(cells)))) == 1
    return np.where(is_next, _DECK_ORDER_PREFERENCE * steps, steps)


def _corners(grid: Grid, chain: np.ndarray, is_branch: bool) -> np.ndarray:
    """The corners of a simplified line through the cells' centres (the Douglas–Peucker algorithm).

    Its free ends are extended to the faces of their cells.
    """
    kept, waiting = {0, len(chain) - 1}, [(0, len(chain) - 1)]
    while waiting:
        first, last = waiting.pop()
        aside = _cells_aside(grid, chain[first : last + 1], *grid.centres[chain[[first, last]]])
        if aside.max() > _ASIDE:
            kept.add(corner := first + int(aside.argmax()))
            waiting += [(first, corner), (corner, last)]
    points = grid.centres[chain[sorted(kept)]]
    free_ends = [(-1, -2)] if is_branch else [(0, 1), (-1, -2)]  # a branch starts at its junction
    for end, inner in free_ends:
        outward = (points[end] - points[inner]) / np.linalg.norm(points[end] - points[inner])
        points[end] += outward * _half_crossings(grid, chain[[end]], outward[None])[0]
    return points


def _cells_aside(grid: Grid, cells: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """How far the line through two points passes from each cell's centre, in that cell's own size."""
    to_cell_units = np.linalg.inv(grid.edges[cells])
    offsets = np.einsum("nx,nxa->na", start - grid.centres[cells], to_cell_units)
    along = (end - start) @ to_cell_units
    nearest = -(offsets * along).sum(axis=1) / (along * along).sum(axis=1)
    return np.abs(offsets + nearest[:, None] * along).max(axis=1)


def _half_crossings(grid: Grid, cells: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The length from each cell's centre to its face, in the direction that is given for it."""
    return 0.5 / np.abs(np.einsum("nx,nxa->na", directions, np.linalg.inv(grid.edges[cells]))).max(axis=1)


def _survey(corners: np.ndarray) -> Survey:
    """Straight legs between the corners, joined by short arcs."""
    chords = np.diff(corners, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    along = chords / lengths[:, None]
    cuts = np.concatenate([[0.0], _CORNER * np.minimum(lengths[:-1], lengths[1:]), [0.0]])[:, None]
    points = np.stack([corners[:-1] + cuts[:-1] * along, corners[1:] - cuts[1:] * along], axis=1)
    points, directions = points.reshape(-1, 3), np.repeat(along, 2, axis=0)
    turns = angles_between(directions[:-1], directions[1:])
    arcs = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.sinc(turns / (2 * np.pi))
    return Survey.of(np.append(0.0, np.cumsum(arcs)), points, directions)


def _open_stretches(grid: Grid, cells: np.ndarray, bore: Survey) -> list[tuple[float, float]]:
    """The open intervals in measured depth: the bore, less the gaps between separate groups of cells."""
    md = bore.nearest(grid.centres[cells], _step(grid))[0]
    halves = _half_crossings(grid, cells, bore.at(md).directions)
    count, groups = connected_components(_touch(grid, cells[:, None], cells), directed=False)
    spans = [
        Interval(0, min((md - halves)[groups == n]), max((md + halves)[groups == n])) for n in range(count)
    ]
    ends = [float(end) for _, top, base in merged(spans, _LEAST_BLANK * halves.min()) for end in (top, base)]
    ends[0], ends[-1] = float(bore.md[0]), float(bore.md[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))


def _touch(grid: Grid, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether each two cells share a face, an edge or a corner, by their indices."""
    return np.abs(grid.ijk[first] - grid.ijk[second]).max(axis=-1, initial=0) <= 1


def _step(grid: Grid) -> float:
    """How closely to sample a bore for the point that is nearest to a cell."""
    return float(grid.mean_size[:2].min() / 2)
