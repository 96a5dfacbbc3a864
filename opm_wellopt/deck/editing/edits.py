"""What a study asks of a deck's wells, in the deck's own terms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..reading.operation import Operation
from ..timeline.events import Cell
from .segments import Attachment, Segment
from .targets import WellControl


class Completion(NamedTuple):
    """One connection to write, in the deck's units."""

    cell: Cell
    cf: float
    kh: float
    axis: str
    """X, Y or Z: the cell's axis that the well is closest to."""
    source: Cell | None = None
    """For a well of the deck, the connection whose settings and events this one takes over."""


@dataclass(frozen=True)
class WorkoverEdit:
    """One job on a well of the deck, on a day after START."""

    day: float
    kind: str
    """shut_off, perforate, stimulate, convert or abandon."""
    cells: tuple[Cell, ...] = ()
    factors: tuple[float, ...] = ()
    """The multiplier on the connection factor in each of `cells`, where the skin changes."""
    completions: tuple[Completion, ...] = ()
    """Those of `cells` that the well has no connection in yet. They get `diameter` and `skin`."""
    diameter: float | None = None
    skin: float | None = None
    control: WellControl | None = None
    """After a conversion."""
    operation: Operation | None = None
    """The economic limits of a well that is converted to a producer."""


@dataclass(frozen=True)
class WellEdit:
    """A new well, or the changes to a well of the deck. For the latter, None keeps what the deck has."""

    name: str
    day: float
    """Days after START. A new well opens then; a deck's well is controlled or shut from then on."""
    completions: tuple[Completion, ...] | None = None
    control: WellControl | None = None
    diameter: float | None = None
    skin: float | None = None
    group: str | None = None
    """The group of a new well. Like `datum`, it is not used for a well of the deck."""
    datum: float | None = None
    open_day: float | None = None
    """Only for a well of the deck: it stays shut until this day, and opens on it."""
    shut: bool = False
    """Only for a well of the deck: it never flows from `day` on."""
    segments: tuple[Segment, ...] | None = None
    attachments: tuple[Attachment, ...] | None = None
    """For a multisegment well, one for each of `completions`."""
    operation: Operation | None = None
    """Only for a new well."""
    workovers: tuple[WorkoverEdit, ...] | None = None
    """Only for a well of the deck, in order of time."""

    @property
    def control_end_day(self) -> float:
        """The day on which a workover ends the edit's `control`, or infinity."""
        return min((job.day for job in self.workovers or () if job.control), default=math.inf)
