"""A design is one plan for each slot. A slot is what stays the same about a well throughout a study."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from ..wells.factors import Wellbore
from ..wells.trajectory import Trajectory


@dataclass(frozen=True)
class Plan:
    path: Trajectory | None
    """None if the well is not drilled."""
    rate: float | None = None
    bhp: float | None = None

    def value(self, parameter: str) -> float:
        return float(getattr(self if parameter in ("rate", "bhp") else self.path, parameter))

    def at_rate(self, rate: float) -> "Plan":
        """A well with no rate is not drilled."""
        return replace(self, rate=float(rate)) if rate > 0 else UNDRILLED


UNDRILLED = Plan(None)
Design = tuple[Plan, ...]


@dataclass(frozen=True, eq=False)
class Slot:
    name: str
    injector: bool
    phase: str
    bore: Wellbore
    group: str
    day: float
    datum: float
    """Fixed, because a datum that followed the top connection would make NPV jump."""
    start: Plan
    free: tuple[str, ...] = ()
    """What the search may change."""
    allowed: tuple[str, ...] = ()
    """The geometry that could be changed, given the well's shape."""
    bounds: dict[str, tuple[float, float]] | None = None
    layers: tuple[int, int] | None = None
    top_to_base: bool = False
    in_deck: bool = False
    as_in_deck: Trajectory | None = None
    """The path that stands for the deck's own completions. On it, those are left untouched."""
    costed: bool = True
    pool: int | None = None
    """For a candidate, its entry in [[candidates]]."""

    @property
    def moves(self) -> bool:
        return bool(set(self.free) - {"rate", "bhp"})


def design_to_json(design: Design) -> list[dict[str, Any]]:
    return [asdict(plan) for plan in design]


def design_from_json(plans: list[dict[str, Any]]) -> Design:
    return tuple(
        Plan(plan["path"] and Trajectory(**plan["path"]), plan["rate"], plan["bhp"]) for plan in plans
    )
