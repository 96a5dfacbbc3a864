"""What a study asks of a well's rates and pressures, in the deck's own terms."""

from dataclasses import dataclass
from typing import NamedTuple

from ..timeline.schedule import SAME_DAY


class ControlStep(NamedTuple):
    """A well's rate and BHP from a day after START on."""

    day: float
    rate: float | None
    bhp: float | None


@dataclass(frozen=True)
class WellControl:
    """The targets and limits of one well. None leaves a rate or BHP unlimited, and keeps the deck's lift."""

    injector: bool
    phase: str
    """What `rate` measures: liquid, oil, water or gas."""
    rate: float | None = None
    bhp: float | None = None
    thp: float | None = None
    vfp_table: int | None = None
    changes: tuple[ControlStep, ...] | None = None
    """What takes the place of `rate` and `bhp` in later periods, in order."""

    def change_in_force(self, day: float) -> ControlStep | None:
        """The last change on or before `day`, if there is one."""
        return next((step for step in reversed(self.changes or ()) if step.day < day + SAME_DAY), None)
