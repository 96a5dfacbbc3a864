"""What a study asks of a well's rates and pressures, in the deck's own terms."""

from dataclasses import dataclass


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
