"""What stays the same about a well throughout a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..deck.events import Cell
from ..deck.existing import DeckWell
from ..wells.carried import CarriedWell
from ..wells.factors import Wellbore
from ..wells.straight import StraightWell
from .design import CONTROL_PARAMETERS, WellDesign
from .realizations import Realization


@dataclass(frozen=True, eq=False)
class DeckOrigin:
    """A well of the study as one realization's deck has it."""

    well: DeckWell
    geometry: StraightWell
    """The straight well through its cells."""
    bore: Wellbore
    """That of its strongest connection."""
    cells: tuple[Cell, ...]
    """Its connections in cells that can flow, in Flow's order."""
    drilled_day: float | None
    """When it first opens, and is paid for. None if that is before the decision date, or never."""
    is_sunk: bool
    """Whether it was drilled before the decision date."""
    carried: CarriedWell | None = None
    """Only for a well that the study moves, or may move."""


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

    group: str | None = None
    """For a new well, the group that the study names."""
    datum: float | None = None
    """For a new well. It is fixed, because a datum that followed the top connection would make NPV jump."""

    origins: Mapping[Realization, DeckOrigin] = field(default_factory=dict)
    """For a well of the deck. Its geometry in a design is that in the first of these realizations."""
    diameter: float | None = None
    """For a well of the deck, what the study gives in place of the deck's. So is `skin`."""
    skin: float | None = None

    @property
    def in_deck(self) -> bool:
        """Whether it is a well of the deck, and not a new one."""
        return bool(self.origins)

    @property
    def is_candidate(self) -> bool:
        """Whether it is one of the many wells that elimination chooses among."""
        return self.candidate_set is not None

    @property
    def moves(self) -> bool:
        """Whether the search may change its geometry."""
        return bool(set(self.free) - set(CONTROL_PARAMETERS))

    @property
    def deck_geometry(self) -> StraightWell | None:
        """The geometry that stands for the deck's own completions. None for a new well."""
        return next((origin.geometry for origin in self.origins.values()), None)

    def geometry_in(self, realization: Realization, geometry: StraightWell) -> StraightWell:
        """Where the well lies in one realization, if it has `geometry` in the first.

        Where their decks put a well in different places, its heel and toe keep that offset as it moves.
        """
        first = self.deck_geometry
        if first is None or (own := self.origins[realization].geometry) == first:
            return geometry
        if geometry == first:
            return own
        order = 1 if own.direction @ first.direction >= 0 else -1
        heel, toe = own.ends + (geometry.ends - first.ends)[::order]
        return StraightWell.between(heel, toe)
