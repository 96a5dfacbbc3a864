"""What stays the same about a well throughout a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...deck.reading.existing import DeckWell
from ...deck.reading.operation import Operation
from ...deck.timeline.events import Cell
from ...wells.carried import CarriedWell
from ...wells.cell_paths import CellPath
from ...wells.curved import CurvedWell, as_points
from ...wells.factors import Wellbore
from ...wells.fitting import open_from_the_top
from ...wells.geometry import Geometry, straight_course, with_course
from ...wells.straight import StraightWell, top_to_base
from ...wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from ..design import CONTROL_PARAMETERS, WellDesign, Workover
from ..loading.realizations import Realization
from ..workovers.spec import WorkoverSpec


class Pipe(NamedTuple):
    """The inside of a multisegment well, in the deck's length unit."""

    diameter: float
    roughness: float


@dataclass(frozen=True, eq=False)
class DeckOrigin:
    """A well of the study as one realization's deck has it."""

    well: DeckWell
    geometry: StraightWell
    """The straight well through its cells."""
    path: CellPath
    """Its own path through those cells, with any bends and branches."""
    bore: Wellbore
    """The diameter and skin of its open connection with the largest CF."""
    cells: tuple[Cell, ...]
    """Its connections in cells that can flow, in Flow's order."""
    drilled_day: float | None
    """When it first opens, and is paid for. None if that is before the decision date, or never."""
    is_sunk: bool
    """Whether it was drilled before the decision date."""
    carried: CarriedWell | None = None
    """Only for a well that the study moves, or may move."""

    @property
    def tortuosity(self) -> float:
        """The length of its own path, divided by that of the straight well through its cells."""
        return 1.0 if self.path.is_straight else self.path.length / self.geometry.length


@dataclass(frozen=True, eq=False)
class WellSpec:
    """A well of the study or a candidate. Quantities are in the deck's units."""

    name: str
    injector: bool
    phase: str
    """What its rate measures: liquid, oil, water or gas."""
    bore: Wellbore
    start: WellDesign
    thp: float | None = None
    vfp_table: int | None = None
    free: tuple[str, ...] = ()
    """The parameters that the search may change."""
    movable: tuple[str, ...] = ()
    """The geometry that could be changed, given the well's shape. Empty for a deck's well that stays."""
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    layers: tuple[int, int] | None = None
    """The first and last layer that it may be completed in, from 1."""
    top_to_base: bool = False
    """Whether it is vertical and open through the whole reservoir, wherever it goes."""
    candidate_set: int | None = None
    """For a candidate, its entry in [[candidates]]."""

    perforated: Mapping[Realization, np.ndarray] = field(default_factory=dict)
    """With `perforate`: for each cell of its allowed layers, whether it may be opened."""
    frame: Realization | None = None
    """The realization whose top and base its depth follows: the first in which it starts connected."""
    notes: tuple[str, ...] = ()
    """Warnings about how its start was read."""

    group: str | None = None
    """For a new well, the group that the study names."""
    datum: float | None = None
    """A new well's BHP datum depth. It is fixed, because NPV would jump if it followed the top connection."""
    pipe: Pipe | None = None
    """For a new multisegment well."""
    operation: Operation = field(default_factory=Operation)
    """For a new well. Those of the deck's wells are in each realization's deck."""
    cost: float | None = None
    """In place of the study's well_cost."""
    keeps_parent: bool = False
    """For a sidetrack, whether its parent goes on flowing."""

    origins: Mapping[Realization, DeckOrigin] = field(default_factory=dict)
    """For a well of the deck. Its geometry in a design is that in the first of these realizations."""
    diameter: float | None = None
    """For a well of the deck, what the study gives in place of the deck's. So is `skin`."""
    skin: float | None = None
    survey: Trajectory | None = None
    """The path of a well that is already drilled, if the study gives it. Its connections stay the deck's."""
    workovers: tuple[WorkoverSpec, ...] = ()
    is_listed: bool = True
    """False for a well of the deck that only a workover or a sidetrack names. It is never paid for."""

    def workover(self, job: Workover) -> WorkoverSpec:
        """The spec of one of its workovers."""
        return next(each for each in self.workovers if each.number == job.number)

    @property
    def parent(self) -> str | None:
        """For a sidetrack, the name of the well that it leaves."""
        geometry = self.start.geometry
        return geometry.parent.name if isinstance(geometry, Trajectory) and geometry.parent else None

    @property
    def in_deck(self) -> bool:
        """Whether it is a well of the deck, and not a new one."""
        return bool(self.origins)

    @property
    def is_sunk(self) -> bool:
        """Whether any realization has drilled it before the decision date."""
        return any(origin.is_sunk for origin in self.origins.values())

    @property
    def is_opened_by_action(self) -> bool:
        """Whether an action of any deck may be the first to open it, on a day that only a run can tell."""
        return any(
            origin.well.opened_by_action and origin.well.opening_step != 0 for origin in self.origins.values()
        )

    @property
    def is_multisegment(self) -> bool:
        """Whether the study, or any of its decks, gives it segments."""
        return self.pipe is not None or any(origin.well.pipe.segments for origin in self.origins.values())

    @property
    def is_candidate(self) -> bool:
        """Whether it is one of the many wells that elimination chooses among."""
        return self.candidate_set is not None

    @property
    def moves(self) -> bool:
        """Whether the search may change its geometry in the reservoir."""
        return bool(set(self.free) - {*CONTROL_PARAMETERS, *PLATFORM_PARAMETERS})

    @property
    def deck_geometry(self) -> StraightWell | None:
        """The geometry that stands for the deck's own completions. None for a new well."""
        return next((origin.geometry for origin in self.origins.values()), None)

    def geometry_in(self, realization: Realization, geometry: Geometry) -> Geometry:
        """Where the well lies in one realization, if it has `geometry` in the first.

        Where their decks put a well in different places, its heel and toe keep that offset as it moves.
        """
        first, straight = self.deck_geometry, straight_course(geometry)
        if first is None or (own := self.origins[realization].geometry) == first:
            return geometry
        if straight == first:
            return with_course(geometry, own)
        order = 1 if own.direction @ first.direction >= 0 else -1
        if straight:
            heel, toe = own.ends + (straight.ends - first.ends)[::order]
            return with_course(geometry, StraightWell.between(heel, toe))
        assert isinstance(geometry, Trajectory)
        at_heel, at_toe = own.ends[::order] - first.ends
        offsets = np.linspace(at_heel, at_toe, len(geometry.points))
        points = as_points((geometry.points + offsets)[::order])
        assert isinstance(geometry.course, CurvedWell)
        return replace(geometry, course=geometry.course.through(points) if order == 1 else CurvedWell(points))

    def drilled_in(self, realization: Realization, geometry: Geometry) -> Geometry | None:
        """Like `geometry_in`, but a well that is open from the top starts at this realization's top.

        Returns None for a well from top to base at a place where this realization has no reservoir.
        """
        if not self.in_deck and isinstance(geometry, Trajectory):
            geometry = open_from_the_top(geometry, realization.within(self.layers))
        if not self.top_to_base:
            return self.geometry_in(realization, geometry)
        column = top_to_base(realization.within(self.layers), *geometry.centre[:2].tolist())
        return None if column is None else with_course(geometry, column)
