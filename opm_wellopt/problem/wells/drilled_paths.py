"""A well's wellbore and open intervals in one realization, as they are simulated."""

from functools import cached_property, lru_cache

import numpy as np

from ...grid import Grid
from ...wells.approach import Wellhead, approach
from ...wells.geometry import Geometry, dogleg_interval, in_full, straight_course, wellhead_of
from ...wells.intervals import Interval, intervals_in_cells, overlaps
from ...wells.sidetrack import from_the_surface
from ...wells.straight import StraightWell
from ...wells.survey import Survey
from ...wells.trajectory import Trajectory
from ..loading.realizations import Realization
from .connections import real_cells
from .deck_wells import cell_segments, wellbore_segments
from .well_spec import WellSpec

_CACHED_PATHS = 16384
"""Enough for every candidate well of a study, in a few realizations."""
_WHOLLY = 0.9999
"""The share of a bore that counts as all of it. Grid files are single precision."""


class DrilledPath:
    """The path of a well that lies, and is open, where its geometry says.

    Lengths are in the deck's unit. Each part is worked out when it is first wanted, since a search asks for
    thousands of paths and needs little of most.
    """

    is_in_deck_cells = False
    """Whether it is a well of the deck that has not been moved."""

    def __init__(self, geometry: Geometry, interval: float) -> None:
        self.geometry = geometry
        self.interval = interval
        """The length in which a dogleg is measured: 30 m or 100 ft."""
        self.wellhead: Wellhead | None = wellhead_of(geometry)
        self.parent = geometry.parent.name if isinstance(geometry, Trajectory) and geometry.parent else None
        """For a sidetrack, the name of the well that it leaves."""

    @cached_property
    def trajectory(self) -> Trajectory:
        """Its geometry in full."""
        return in_full(self.geometry, self.interval)

    @property
    def upper(self) -> Survey | None:
        """The wellbore above the heel, if that is known."""
        return self.trajectory.upper

    @property
    def lower(self) -> Survey:
        """The main bore from heel to toe, with measured depth from the heel."""
        return self.trajectory.lower

    @property
    def heel_md(self) -> float:
        """The measured depth of the heel."""
        return self.trajectory.heel_md

    @property
    def bores(self) -> tuple[Survey, ...]:
        """The main bore from its highest known point, and then each branch from its junction."""
        return self.trajectory.bores

    @property
    def bends_are_known(self) -> bool:
        """Whether its dogleg below the heel is known. It is not for a bent well known only by its cells."""
        return True

    @cached_property
    def open_intervals(self) -> list[Interval]:
        """Where it is open to the reservoir."""
        return [Interval(bore, top, base) for bore, _, top, base in self.trajectory.open_stretches]

    @property
    def perforations(self) -> list[tuple[float, float]] | None:
        """The main bore's open intervals in measured depth, or None if it is just open from heel to toe."""
        found = [
            (self.heel_md + top, self.heel_md + base) for bore, top, base in self.open_intervals if not bore
        ]
        is_whole = sum(base - top for top, base in found) > _WHOLLY * self.lower.length
        return None if is_whole and len(found) == 1 and not self.trajectory.perforations else found

    @property
    def open_length(self) -> float:
        """The length of its open intervals."""
        return self.geometry.open_length

    @property
    def drilled_length(self) -> float:
        """The measured depth of its toe, and the length of its branches."""
        return self.geometry.drilled_length

    def stations(self, interval: Interval, md: np.ndarray | None = None) -> Survey:
        """Stations along an interval: at the measured depths `md` from the heel, or enough to draw it."""
        bore = self.bores[interval.bore] if interval.bore else self.lower
        bore = bore.starting_at(bore.md[0] - self.heel_md) if interval.bore else bore
        if md is None:
            md = np.unique(np.clip(bore.every(self.trajectory.step), interval.top, interval.base))
        return bore.at(md)

    @cached_property
    def lines(self) -> list[np.ndarray]:
        """The (n, 3) points from heel to toe, and those of each branch."""
        if self.is_one_segment:
            assert isinstance(self.geometry, StraightWell)
            return [self.geometry.ends]
        return [self._points(bore) for bore in (self.lower, *self.bores[1:])]

    @cached_property
    def segments_above_heel(self) -> np.ndarray:
        """The wellbore from its kick-off, or its highest known point, to its heel, as (n, 2, 3)."""
        if isinstance(self.geometry, StraightWell) or self.upper is None:
            return np.zeros((0, 2, 3))
        md = self.upper.every(self.trajectory.step, only_bends=True)
        if head := self.wellhead:
            md = md[md >= (head.kickoff - head.z) * (1 - 1e-12)]
        return _segments(self.upper.at(md).points)

    @cached_property
    def segments(self) -> np.ndarray:
        """All that other wells must keep clear of, as (n, 2, 3). Those above the heel come first."""
        return np.concatenate([self.segments_above_heel, *map(_segments, self.lines), self._cell_segments])

    @property
    def is_one_segment(self) -> bool:
        """Whether a straight line from heel to toe is all that is known of it."""
        return isinstance(self.geometry, StraightWell)

    @property
    def _cell_segments(self) -> np.ndarray:
        """Segments through connected cells that `lines` may miss, as (n, 2, 3)."""
        return np.zeros((0, 2, 3))

    def _points(self, bore: Survey) -> np.ndarray:
        return bore.at(bore.every(self.trajectory.step, only_bends=True)).points


class _PartlyOpen(DrilledPath):
    """A path whose open intervals depend on the cells of one realization."""

    def __init__(self, spec: WellSpec, geometry: Geometry, realization: Realization) -> None:
        super().__init__(spec.drilled_in(realization, geometry) or geometry, _interval(realization))
        self._spec, self._realization, self._in_first = spec, realization, geometry

    @property
    def open_length(self) -> float:
        return sum(base - top for _, top, base in self.open_intervals)

    @property
    def _grid(self) -> Grid:
        return self._realization.within(self._spec.layers)


class _SelectivelyPerforated(_PartlyOpen):
    """A new well that is open only in the cells that pass its cut-offs."""

    @cached_property
    def open_intervals(self) -> list[Interval]:
        return intervals_in_cells(self._grid, self.geometry.path, self._spec.perforated[self._realization])


class _Surveyed(DrilledPath):
    """A well that is already drilled, along its survey. It is open in the cells that the deck completes."""

    is_in_deck_cells = True

    def __init__(self, spec: WellSpec, realization: Realization) -> None:
        assert spec.survey
        super().__init__(spec.survey, _interval(realization))
        self._origin, self._grid = spec.origins[realization], realization.grid

    @cached_property
    def open_intervals(self) -> list[Interval]:
        flowing = self._origin.well.flowing_cells
        is_open = np.array([(i, j, k) in flowing for i, j, k in self._grid.ijk.tolist()])
        return intervals_in_cells(self._grid, self.geometry.path, is_open) or super().open_intervals

    @property
    def _cell_segments(self) -> np.ndarray:
        return wellbore_segments(self._origin.well, self._grid)


class _InDeckCells(_PartlyOpen):
    """A well of the deck that keeps its own cells."""

    is_in_deck_cells = True

    @cached_property
    def upper(self) -> Survey | None:
        head, lower = self.wellhead, self.lower
        return approach(head, lower.points[0], lower.directions[0]) if head else None

    @property
    def lower(self) -> Survey:
        return self._spec.origins[self._realization].path.bores[0]

    @property
    def heel_md(self) -> float:
        return float(self.upper.md[-1] if self.upper else self.lower.points[0, 2] + self.trajectory.detour)

    @cached_property
    def bores(self) -> tuple[Survey, ...]:
        main, *branches = (
            bore.starting_at(bore.md[0] + self.heel_md)
            for bore in self._spec.origins[self._realization].path.bores
        )
        return self.upper.followed_by(main) if self.upper else main, *branches

    @property
    def bends_are_known(self) -> bool:
        return self._spec.origins[self._realization].path.is_straight

    @cached_property
    def open_intervals(self) -> list[Interval]:
        return list(self._spec.origins[self._realization].path.open_intervals)

    @property
    def drilled_length(self) -> float:
        return self.heel_md + self._spec.origins[self._realization].path.length

    @property
    def is_one_segment(self) -> bool:
        return False

    @property
    def _cell_segments(self) -> np.ndarray:
        return wellbore_segments(self._spec.origins[self._realization].well, self._realization.grid)


class _MovedDeckWell(_PartlyOpen):
    """A well of the deck on another path, which takes its completions along.

    A bent one is moved as a straight line and keeps its productivity. It keeps its greater length too, or
    the smallest move would save the cost of its bends.
    """

    @cached_property
    def open_intervals(self) -> list[Interval]:
        carried, length = self._spec.origins[self._realization].carried, self.lower.length
        assert carried
        completed = [Interval(0, top * length, base * length) for top, base in carried.open_shares]
        # Like a new well, it stays open where an end leaves the reservoir.
        in_cells = intervals_in_cells(self._grid, self.geometry.path) or [Interval(0, 0.0, length)]
        in_cells[0] = in_cells[0]._replace(top=0.0)
        in_cells[-1] = in_cells[-1]._replace(base=length)
        return overlaps(completed, in_cells)

    @property
    def open_length(self) -> float:
        return super().open_length * self._spec.origins[self._realization].tortuosity

    @property
    def drilled_length(self) -> float:
        bends = (self._spec.origins[self._realization].tortuosity - 1) * self.lower.length
        return self.geometry.drilled_length + bends

    @property
    def is_one_segment(self) -> bool:
        return super().is_one_segment and self._spec.origins[self._realization].path.is_straight

    @property
    def _cell_segments(self) -> np.ndarray:
        """Segments through those of the deck's cells that a bent well is still connected to."""
        origin = self._spec.origins[self._realization]
        if origin.path.is_straight:
            return super()._cell_segments
        kept = real_cells(self._spec, self._in_first, self._realization)
        return cell_segments([each for each in origin.well.connections if each.cell in kept], self._grid)


@lru_cache(maxsize=_CACHED_PATHS)
def drilled_path(
    spec: WellSpec, geometry: Geometry, realization: Realization, as_moved: bool = False
) -> DrilledPath:
    """The path in one realization of a well that has `geometry` in the first.

    Realizations in which a new well is the same get the same object. With `as_moved`, a well of the deck is
    taken as moved even if it is in its own place, as its derivatives need.
    """
    if spec.survey:
        return _Surveyed(spec, realization)
    if spec.in_deck:
        keeps_its_cells = straight_course(geometry) == spec.deck_geometry and not as_moved
        return (_InDeckCells if keeps_its_cells else _MovedDeckWell)(spec, geometry, realization)
    if spec.perforated:
        return _SelectivelyPerforated(spec, geometry, realization)
    return _as_planned(spec.drilled_in(realization, geometry) or geometry, _interval(realization))


def whole_wellbore(spec: WellSpec, realization: Realization) -> Survey:
    """The main bore of a deck's well that does not move, from the surface and in its measured depths."""
    geometry = spec.start.geometry or spec.deck_geometry
    assert geometry
    path = drilled_path(spec, geometry, realization)
    return from_the_surface(path.bores[0], path.trajectory.step)


_as_planned = lru_cache(maxsize=_CACHED_PATHS)(DrilledPath)


def _interval(realization: Realization) -> float:
    return dogleg_interval(realization.deck.units.metres)


def _segments(points: np.ndarray) -> np.ndarray:
    return np.stack([points[:-1], points[1:]], axis=1)
