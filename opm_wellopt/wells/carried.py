"""The connections of a deck's well after it has been moved to another path.

The deck's connections are seldom those of a straight well: the wellbore is curved, or the factors come from
logs or a history match. A move of zero must change nothing, so the well keeps the deck's connections as long
as it crosses their cells. Any length that it gains in other cells gets computed factors. These are scaled by
one number, so that a straight well in the original place is no more productive than the deck's.

The "source" of a connection is the deck's connection whose settings and schedule events it takes over.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..grid import Grid
from .exact import crossed_cells, projected_connections
from .factors import Connections, Wellbore, along_cell_axes, connect
from .path import WellPath
from .perforations import GAP, Perforations

_FIRM_CROSSING = 0.2
"""The least fraction of a full crossing at which a cell is used to measure how far the well has moved.

A cell whose corner the well only clips is unsuitable, because the smallest move takes the well out of it.
"""


@dataclass(frozen=True, eq=False)
class DeckConnections:
    """A deck well's connections in Flow's order. The `sources` of a moved well are indices into them."""

    found: Connections
    bores: tuple[Wellbore, ...]
    flows: np.ndarray
    """For each connection, whether the schedule ever opens it."""


class CarriedWell:
    """Computes the connections of a deck's well on any path, and the source of each."""

    def __init__(
        self, grid: Grid, path: WellPath, deck: DeckConnections, bores: tuple[Wellbore, ...]
    ) -> None:
        """`path` is the straight well fitted to the deck's cells. `bores` replace the deck's wellbores."""
        self._flows, self._bores = deck.flows, bores
        self._ijk = [tuple(ijk) for ijk in grid.ijk[deck.found.cells].tolist()]
        self._source_at = {number: n for n, number in enumerate(grid.index[deck.found.cells].tolist())}
        self._perforations = _perforations(grid, path, deck)
        self.productivity = self._productivity(grid, path, deck)
        """The sum of the deck's connection factors, divided by that of a straight well in its place."""
        self._deck = _with_bores(grid, deck, bores)
        start, sources = self._straight(grid, path, bores)
        self._start = self._by_cell(grid, start, sources)
        self._anchors = _anchors(grid, path, deck, start.taking(self._flows[sources]))

    def exact(self, grid: Grid, path: WellPath) -> tuple[Connections, np.ndarray]:
        """The real well's connections and their sources. `grid` may be a part of the well's own."""
        straight, sources = self._straight(grid, path, self._bores)
        now = self._by_cell(grid, straight, sources)
        rows: dict[int, _Row] = {}
        for n, (key, cf) in enumerate(now.items()):
            gained = max(cf - self._start.get(key, 0.0), 0.0) * self.productivity
            gained = gained if gained > 1e-9 * cf else 0.0
            kh = straight.kh[n] * gained / cf
            rows[int(straight.cells[n])] = _Row(
                int(sources[n]), gained, kh, straight.axis[n], straight.spans[n]
            )
        for source, anchor in enumerate(self._anchors):
            cell = grid.cell(*self._ijk[source])
            kept = min(now.get((anchor, True), 0.0) / self._start[anchor, True], 1.0)
            if cell is None or not kept:
                continue
            row = rows.setdefault(cell, _Row(source, 0.0, 0.0, 0, np.zeros(2)))
            if self._flows[row.source] == self._flows[source]:
                row.axis = row.axis if row.cf > kept * self._deck.cf[source] else self._deck.axis[source]
                row.cf, row.kh = row.cf + kept * self._deck.cf[source], row.kh + kept * self._deck.kh[source]
        # In the deck's order, since the weight of the fluid in the wellbore is summed along it.
        cells = sorted((cell for cell in rows if rows[cell].cf > 0), key=lambda cell: rows[cell].source)
        chosen = [rows[cell] for cell in cells]
        found = Connections(
            cells=np.array(cells, dtype=int),
            cf=np.array([row.cf for row in chosen]),
            kh=np.array([row.kh for row in chosen]),
            axis=np.array([row.axis for row in chosen], dtype=int),
            spans=np.array([row.span for row in chosen]).reshape(-1, 2),
        )
        return found, np.array([row.source for row in chosen], dtype=int)

    def smooth(
        self, grid: Grid, path: WellPath, spread: Callable[[Wellbore], Connections]
    ) -> tuple[Connections, np.ndarray]:
        """The smooth well's connections and their sources. `spread` computes them for a `Wellbore`."""
        found, sources = self._perforated(grid, path, spread, self._bores)
        return found.scaled(self.productivity), sources

    @property
    def open_shares(self) -> list[tuple[float, float]]:
        """The top and base of each interval that is ever open, from 0 at the heel to 1 at the toe."""
        is_open = np.concatenate([[False], self._perforations.is_open, [False]])
        ends = np.clip(self._perforations.bounds, 0, 1)[is_open[1:] != is_open[:-1]].tolist()
        return list(zip(ends[::2], ends[1::2], strict=True))

    def can_flow(self, sources: np.ndarray) -> bool:
        """Whether a well with connections from these sources is ever open."""
        return bool(self._flows[sources].any())

    def _straight(
        self, grid: Grid, path: WellPath, bores: tuple[Wellbore, ...]
    ) -> tuple[Connections, np.ndarray]:
        return self._perforated(
            grid, path, lambda bore: projected_connections(grid, path, bore).flowing(), bores
        )

    def _perforated(
        self,
        grid: Grid,
        path: WellPath,
        model: Callable[[Wellbore], Connections],
        bores: tuple[Wellbore, ...],
    ) -> tuple[Connections, np.ndarray]:
        """The connections of `model` that lie in the perforations, and their sources.

        Each connection factor is computed with the diameter and skin of its source.
        """
        by_bore = {bore: model(bore) for bore in dict.fromkeys(bores)}
        found = by_bore[bores[0]]
        sources, shares = self._perforations.assign(found.spans / path.length)
        cf = found.cf.copy()
        for n, number in enumerate(grid.index[found.cells].tolist()):
            own = self._source_at.get(number)
            # A deck's cell keeps its own settings while its own stretch still reaches into it.
            if sources[n] != GAP and own is not None and self._flows[own] == self._flows[sources[n]]:
                sources[n] = own if self._reaches(own, found.spans[n] / path.length) else sources[n]
            cf[n] = by_bore[bores[sources[n]]].cf[n]
        return replace(found, cf=cf).scaled(shares).taking(sources != GAP), sources[sources != GAP]

    def _reaches(self, source: int, span: np.ndarray) -> bool:
        """Whether the middle of a span lies within a stretch of `source`."""
        stretch = int(np.searchsorted(self._perforations.bounds, span.mean())) - 1
        return bool(self._perforations.owners[stretch] == source)

    def _by_cell(self, grid: Grid, found: Connections, sources: np.ndarray) -> dict[tuple[int, bool], float]:
        """CF by the cell's number in the whole grid, and whether the connection is ever open."""
        keys = zip(grid.index[found.cells].tolist(), self._flows[sources].tolist(), strict=True)
        return dict(zip(keys, found.cf.tolist(), strict=True))

    def _productivity(self, grid: Grid, path: WellPath, deck: DeckConnections) -> float:
        straight, sources = self._straight(grid, path, deck.bores)
        ours = straight.cf[deck.flows[sources]].sum()
        cells = deck.found.cells[deck.flows]
        if not np.isin(cells, straight.cells).all():
            # The straight line may run through shale that the real wellbore avoids. Scaling that up to
            # the deck's productivity would make any move into sand a gain, so the deck's cells count too.
            parts, crossings = _full_crossings(grid, cells, path)
            bores = [bore for bore, flows in zip(deck.bores, deck.flows, strict=True) if flows]
            cf_per_length = _factors(grid, cells, parts * crossings[:, None], bores).sum() / crossings.sum()
            widths = np.diff(np.clip(self._perforations.bounds, 0, 1))
            ours = max(ours, cf_per_length * path.length * widths[self._perforations.is_open].sum())
        return float(deck.found.cf[deck.flows].sum() / ours) if ours else 1.0


@dataclass
class _Row:
    source: int
    cf: float
    kh: float
    axis: int
    span: np.ndarray


def _factors(grid: Grid, cells: np.ndarray, lengths: np.ndarray, bores: list[Wellbore]) -> np.ndarray:
    """CF for each cell with its own wellbore."""
    by_bore = {bore: connect(grid, cells, lengths, bore).cf for bore in set(bores)}
    return np.array([by_bore[bore][n] for n, bore in enumerate(bores)])


def _with_bores(grid: Grid, deck: DeckConnections, bores: tuple[Wellbore, ...]) -> Connections:
    """The deck's connections, as they would be with other diameters and skins."""
    cells = deck.found.cells
    lengths = grid.sizes[cells] * np.eye(3)[deck.found.axis]
    before, after = (_factors(grid, cells, lengths, list(chosen)) for chosen in (deck.bores, bores))
    return replace(
        deck.found, cf=deck.found.cf * np.divide(after, before, out=np.ones(len(cells)), where=before > 0)
    )


def _full_crossings(grid: Grid, cells: np.ndarray, path: WellPath) -> tuple[np.ndarray, np.ndarray]:
    """A straight well's direction along each cell's axes, and its length through the cell's centre."""
    parts = along_cell_axes(grid, cells, path.legs[0].direction)
    return parts, 1 / (parts / grid.sizes[cells]).max(axis=1)


def _positions(grid: Grid, cells: np.ndarray, path: WellPath) -> np.ndarray:
    """Where each cell lies along a straight well: 0 at the heel and 1 at the toe."""
    (leg,) = path.legs
    # In cell units, so that a step aside by one wide cell does not outweigh many thin layers.
    scale = np.array([grid.mean_size[:2].mean()] * 2 + [grid.mean_size[2]])
    along = leg.direction * leg.length / scale
    positions = 0.5 + (grid.centres[cells] - leg.centre) / scale @ along / (along @ along)
    crossed = crossed_cells(grid, path)
    middles = dict(
        zip(crossed.cells.tolist(), (crossed.spans.mean(axis=1) / leg.length).tolist(), strict=True)
    )
    return np.array([middles.get(cell, guess) for cell, guess in zip(cells.tolist(), positions, strict=True)])


def _perforations(grid: Grid, path: WellPath, deck: DeckConnections) -> Perforations:
    """The perforations of the unmoved straight well, with one interval for each cell that it crosses.

    A cell that the deck does not complete is left blank if the deck's completions have a gap there. If they
    only pass beside the cell, it is assigned to the nearest of them.
    """
    crossed = crossed_cells(grid, path)
    spans = crossed.spans / path.length
    source_in = {cell: n for n, cell in enumerate(deck.found.cells.tolist())}
    positions = _positions(grid, deck.found.cells, path)
    order = np.argsort(positions, kind="stable")
    ijk = grid.ijk[deck.found.cells[order]]
    owners = []
    for cell, middle in zip(crossed.cells.tolist(), spans.mean(axis=1), strict=True):
        after = int(np.searchsorted(positions[order], middle))
        is_gap = 0 < after < len(order) and np.abs(ijk[after] - ijk[after - 1]).max() > 1
        owners.append(source_in.get(cell, GAP if is_gap else int(np.abs(positions - middle).argmin())))
    inner = np.maximum.accumulate((spans[:-1, 1] + spans[1:, 0]) / 2)
    stretch_owners = np.array(owners or [GAP])
    is_open = (stretch_owners != GAP) & deck.flows[stretch_owners]
    return Perforations(np.array([-np.inf, *inner, np.inf]), stretch_owners, is_open)


def _anchors(grid: Grid, path: WellPath, deck: DeckConnections, crossed: Connections) -> list[int]:
    """For each of the deck's connections, the number of the cell that decides how much of it is kept.

    The connection shrinks as the well moves out of that cell. It is the connection's own cell if the straight
    well crosses enough of it (see `_FIRM_CROSSING`), and otherwise the nearest such cell.
    """
    if not len(crossed.cells):
        return []
    shares = np.diff(crossed.spans)[:, 0] / _full_crossings(grid, crossed.cells, path)[1]
    firm = crossed.taking(shares >= min(_FIRM_CROSSING, shares.max()))
    middles = firm.spans.mean(axis=1) / path.length
    nearest = np.abs(_positions(grid, deck.found.cells, path)[:, None] - middles).argmin(axis=1)
    return grid.index[firm.cells[nearest]].tolist()
