"""What a rig is asked to do, and the time that it gives to that. Days here are `date.toordinal()`."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Job:
    """The drilling of one well."""

    days: int
    rigs: tuple[str, ...]
    """Those that may drill it."""
    earliest: int
    """The first day on which the well may open."""
    is_fixed: bool = False
    """Whether it must open on that day."""

    @property
    def earliest_start(self) -> int:
        """The first day on which its drilling may begin."""
        return self.earliest - self.days


class Booking(NamedTuple):
    """A rig's time on one well, which opens on `end`."""

    rig: str
    start: int
    end: int

    def overlaps(self, other: "Booking") -> bool:
        """Whether the two need one rig at the same time."""
        return self.rig == other.rig and self.start < other.end and other.start < self.end
