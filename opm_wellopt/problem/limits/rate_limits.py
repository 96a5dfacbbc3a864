"""The limits that tie a design's rates and pressures together: largest changes, and totals of wells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..design import CONTROL_PARAMETERS, Design, WellDesign
from ..schedule.dates import date_text
from ..schedule.life import after_workovers, planned_life
from ..schedule.plan import PlanChoices
from ..wells.well_spec import WellSpec
from ..workovers.sequence import plugging_days

Target = tuple[int, str, int]
"""A well's position in a design, "rate" or "bhp", and a period counted from 0."""

_ROUND_OFF = 1e-7


@dataclass(frozen=True)
class LinearLimit:
    """The sum of each target times its factor may not exceed `most`."""

    factors: Mapping[Target, float]
    most: float
    rule: str
    """What a design does that breaks it, in words."""

    def room(self, design: Design) -> float:
        """How far the design is below the limit."""
        terms = (factor * design[n].value(name, period) for (n, name, period), factor in self.factors.items())
        return self.most - sum(terms)


def linear_limits(plan: PlanChoices, specs: Sequence[WellSpec], design: Design) -> Iterator[LinearLimit]:
    """The limits on the design's drilled wells, as it opens them."""
    for n, changes in plan.max_change.items():
        for name, most in changes.items():
            for period in range(1, len(design[n].controls)):
                when = date_text(plan.deck, design[n].controls[period].start_day)
                rule = f"{specs[n].name}'s {name} changes by more than {most:g} on {when}"
                for sign in (1.0, -1.0):
                    yield LinearLimit({(n, name, period): sign, (n, name, period - 1): -sign}, most, rule)
    for wells, most in plan.totals:
        for targets, day in _open_together(specs, design, wells).items():
            names = ", ".join(specs[n].name for n, _, _ in targets)
            rule = f"the rates of {names} sum to more than {most:g} from {date_text(plan.deck, day)}"
            yield LinearLimit(dict.fromkeys(targets, 1.0), most, rule)


def broken_rate_limits(plan: PlanChoices, specs: Sequence[WellSpec], design: Design) -> Iterator[str]:
    """Each largest change, total and bound of a later period that the design breaks, in words."""
    for limit in linear_limits(plan, specs, design):
        if limit.room(design) < -_ROUND_OFF * limit.most:
            yield limit.rule
    for spec, well in zip(specs, design, strict=True):
        for name in (name for name in CONTROL_PARAMETERS if name in spec.bounds):
            low, high = spec.bounds[name]
            values = [getattr(period, name) for period in well.controls[1:]]
            slack = _ROUND_OFF * high
            if any(value is not None and not low - slack <= value <= high + slack for value in values):
                yield f"{spec.name}'s {name} is outside its bounds ({low:g}, {high:g})"


def opening_of(spec: WellSpec, well: WellDesign) -> float:
    """The day from which a well with a control may flow under it, in the realization that opens it first."""
    if well.open_day is not None:
        return well.open_day
    decision_day = well.controls[0].start_day
    return min(origin.drilled_day or decision_day for origin in spec.origins.values())


def _open_together(
    specs: Sequence[WellSpec], design: Design, wells: Sequence[int]
) -> dict[tuple[Target, ...], float]:
    """Each set of these wells' rates that is in force at one time, in any realization, with its first day."""
    drilled = [n for n in wells if design[n].geometry]
    realizations = dict.fromkeys(each for n in drilled for each in specs[n].origins)
    plugged = plugging_days(specs, design)
    found: dict[tuple[Target, ...], float] = {}
    for realization in realizations or [None]:
        lives = {n: life for n in drilled if (life := planned_life(specs[n], design[n], realization))}
        for n, life in lives.items():
            life = after_workovers(life, specs[n], design[n], plugged.get(specs[n].name))
            lives[n] = (
                life if life.converted is None else life.plugged_on(life.converted)
            )  # its rate ends then
        days = {opened for life in lives.values() for opened, _ in life.open_spans}
        days |= {period.start_day for n in lives for period in design[n].controls[1:]}
        for day in sorted(days):
            targets = tuple((n, "rate", _period_on(design[n], day)) for n in lives if lives[n].is_open(day))
            if targets:
                found.setdefault(targets, day)
    return found


def _period_on(well: WellDesign, day: float) -> int:
    return sum(period.start_day <= day for period in well.controls[1:])
