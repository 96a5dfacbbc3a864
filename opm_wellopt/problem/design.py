"""A design: for each well of the study, where it lies, when it opens and how it is run."""

from dataclasses import dataclass, replace

from ..wells.straight import StraightWell

CONTROL_PARAMETERS = ("rate", "bhp")


@dataclass(frozen=True)
class ControlPeriod:
    """A well's surface rate and BHP, in the deck's units, from `start_day` until the next period."""

    start_day: float
    rate: float | None = None
    bhp: float | None = None


@dataclass(frozen=True)
class WellDesign:
    """One well. Days count from the deck's START."""

    geometry: StraightWell | None
    """None if the well is not drilled or, if it was drilled before the decision date, is shut."""
    open_day: float | None = None
    """None for a well that opens when its deck says."""
    controls: tuple[ControlPeriod, ...] = ()
    """Empty for a well that keeps its deck's controls. A study gives at most one period."""

    @property
    def rate(self) -> float | None:
        """The rate target that it starts with."""
        return self.controls[0].rate if self.controls else None

    @property
    def bhp(self) -> float | None:
        """The BHP target or limit that it starts with."""
        return self.controls[0].bhp if self.controls else None

    def value(self, parameter: str) -> float:
        """One of the parameters that a study can vary, such as "x" or "rate"."""
        return float(getattr(self if parameter in CONTROL_PARAMETERS else self.geometry, parameter))

    def with_control(self, rate: float | None, bhp: float | None) -> "WellDesign":
        """The same well at another rate and BHP. At a rate of zero it is not drilled."""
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
