"""A design: for each well of the study, where it lies, when it opens, and how it is run and worked over."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..wells.geometry import Geometry

CONTROL_PARAMETERS = ("rate", "bhp")


@dataclass(frozen=True)
class ControlPeriod:
    """A well's surface rate and BHP, in the deck's units, from `start_day` until the next period."""

    start_day: float
    rate: float | None = None
    bhp: float | None = None


@dataclass(frozen=True)
class Workover:
    """A workover that is done."""

    number: int
    """Its position among the study's [[workovers]], from 0."""
    day: float
    layers: tuple[int, ...] = ()
    """From 1. There are none for a job on the whole well, or on an interval of measured depth."""

    def __lt__(self, other: "Workover") -> bool:
        """Workovers are done by day, and on one day as the study lists them."""
        return (self.day, self.number) < (other.day, other.number)


@dataclass(frozen=True)
class WellDesign:
    """One well. Days count from the deck's START."""

    geometry: Geometry | None
    """None if the well is not drilled or, if it was drilled before the decision date, is shut."""
    open_day: float | None = None
    """None for a well that opens when its deck says."""
    controls: tuple[ControlPeriod, ...] = ()
    """Empty for a well that keeps its deck's controls. The first period holds from whenever it opens."""
    rig: str | None = None
    """The rig that drills it, if the study says how long that takes."""
    workovers: tuple[Workover, ...] = ()
    """In the order in which they are done."""

    def with_workover(self, job: Workover) -> "WellDesign":
        """The well with this workover, in place of any other way of doing it."""
        return replace(self, workovers=tuple(sorted((*self.without_workover(job.number).workovers, job))))

    def without_workover(self, number: int) -> "WellDesign":
        """The well without one of the study's workovers."""
        return replace(self, workovers=tuple(job for job in self.workovers if job.number != number))

    @property
    def rate(self) -> float | None:
        """The rate target that it starts with."""
        return self.controls[0].rate if self.controls else None

    @property
    def bhp(self) -> float | None:
        """The BHP target or limit that it starts with."""
        return self.controls[0].bhp if self.controls else None

    @property
    def highest_rate(self) -> float | None:
        """The highest rate target of any period in which it is open."""
        return max((period.rate for period in self.periods_in_force if period.rate is not None), default=None)

    @property
    def periods_in_force(self) -> tuple[ControlPeriod, ...]:
        """Its periods without those that end before it opens, and with the first starting on that day."""
        if self.open_day is None or not self.controls:
            return self.controls
        first = sum(period.start_day <= self.open_day for period in self.controls[1:])
        return replace(self.controls[first], start_day=self.open_day), *self.controls[first + 1 :]

    def value(self, parameter: str, period: int | None = None) -> float:
        """One of the parameters that a study can vary, such as "x", or "rate" in a period counted from 0."""
        if parameter in CONTROL_PARAMETERS:
            return float(getattr(self.controls[period or 0], parameter))
        assert self.geometry
        return float(self.geometry.parameters[parameter])

    def with_targets(self, targets: Mapping[tuple[str, int | None], float]) -> "WellDesign":
        """The well with new values, keyed by (parameter, period). It is undrilled if all rates are zero."""
        controls = list(self.controls)
        for (parameter, period), value in targets.items():
            controls[period or 0] = replace(controls[period or 0], **{parameter: value})
        well = replace(self, controls=tuple(controls))
        return UNDRILLED if well.highest_rate is not None and well.highest_rate <= 0 else well

    def with_control(self, rate: float | None, bhp: float | None) -> "WellDesign":
        """The same well at another rate and BHP throughout. At a rate of zero it is not drilled."""
        if rate is not None and rate <= 0:
            return UNDRILLED
        return replace(self, controls=tuple(replace(period, rate=rate, bhp=bhp) for period in self.controls))

    def at_rate(self, rate: float) -> "WellDesign":
        """The same well at another rate."""
        return self.with_control(float(rate), self.bhp)


UNDRILLED = WellDesign(None)

Design = tuple[WellDesign, ...]
"""In the order of the problem's wells."""


def with_well(design: Design, index: int, well: WellDesign) -> Design:
    """The design with one of its wells replaced."""
    return (*design[:index], well, *design[index + 1 :])
