"""What stays the same about a workover throughout a study."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...deck.editing.targets import WellControl
from ...deck.reading.operation import Operation
from ...deck.timeline.events import Cell
from ..design import Workover
from ..loading.realizations import Realization


@dataclass(frozen=True)
class WellCell:
    """A cell along an existing well on one day, with its connection as the deck has it or as it would be."""

    cell: Cell
    md: float
    """The measured depth at which the wellbore passes its centre."""
    cf: float
    kh: float
    axis: str
    skin: float
    resistance: float
    """ln(r0/rw) + skin, to which the connection factor is inversely proportional."""
    is_open: bool | None
    """None if the well has no connection in it."""
    completed_day: float
    """The day on which it was last completed or, by an earlier workover, stimulated."""

    @property
    def layer(self) -> int:
        """Its layer, from 1."""
        return self.cell[2] + 1


@dataclass(frozen=True, eq=False)
class WorkoverSpec:
    """One of the study's [[workovers]]. Days count from the deck's START."""

    number: int
    """Its position among them, from 0."""
    name: str
    """As a result has it, such as "P1 shut_off"."""
    kind: str
    days: tuple[float, ...]
    """On which it may be done, earliest first."""
    cost: float
    optional: bool
    layers: tuple[int, ...] = ()
    """From 1: those that the study gives, or those that the search chooses among."""
    chooses_layers: bool = False
    intervals: tuple[tuple[float, float], ...] = ()
    """In measured depth, in place of layers."""
    skin: float | None = None
    control: WellControl | None = None
    operation: Operation | None = None
    """The economic limits that come with a conversion to a producer."""
    cells: Mapping[tuple[Realization, float], tuple[WellCell, ...]] = field(default_factory=dict)
    """All cells along the well, in each realization and on each of `days`."""

    @property
    def has_choices(self) -> bool:
        """Whether the search chooses anything about it."""
        return self.optional or len(self.days) > 1 or (self.chooses_layers and len(self.layers) > 1)

    @property
    def in_full(self) -> Workover:
        """The job on its first day, in all its layers."""
        return Workover(self.number, self.days[0], self.layers)

    def cells_of(self, job: Workover, realization: Realization) -> list[WellCell]:
        """The cells along the well that lie in the job's layers or intervals."""
        return [
            each
            for each in self.cells.get((realization, job.day), ())
            if each.layer in job.layers or any(top <= each.md <= base for top, base in self.intervals)
        ]


def layer_ranges(layers: Iterable[int]) -> list[tuple[int, int]]:
    """Layers as a study gives them: the first and the last of each unbroken run."""
    ranges: list[tuple[int, int]] = []
    for layer in sorted(set(layers)):
        if ranges and ranges[-1][1] == layer - 1:
            ranges[-1] = ranges[-1][0], layer
        else:
            ranges.append((layer, layer))
    return ranges
