"""A study's [facilities], in the terms of one deck and of its runs."""

from typing import NamedTuple

import numpy as np

from ...deck import Deck
from ...deck.editing.field_limits import with_field_limits
from ...economics import Production
from ...errors import InputError
from ...study import Study
from ..schedule.step_function import StepFunction


class _Stream(NamedTuple):
    """What a capacity limits: its name in a group control, the phases that it needs, and its volumes."""

    control: str
    phases: frozenset[str]
    volumes: tuple[str, ...]


_STREAMS = {
    "max_oil_rate": _Stream("ORAT", frozenset({"OIL"}), ("oil",)),
    "max_water_rate": _Stream("WRAT", frozenset({"WATER"}), ("water_produced",)),
    "max_gas_rate": _Stream("GRAT", frozenset({"GAS"}), ("gas",)),
    "max_liquid_rate": _Stream("LRAT", frozenset({"OIL"}), ("oil", "water_produced")),
    "max_water_injection": _Stream("WATER", frozenset({"WATER"}), ("water_injected",)),
    "max_gas_injection": _Stream("GAS", frozenset({"GAS"}), ("gas_injected",)),
}
_SINGLE_PRECISION = 2.5e-7
"""The relative error of a difference of two totals, or of two times, in a summary."""


class Excess(NamedTuple):
    """The time step in which a rate is furthest above its capacity. Rates are in the deck's units."""

    rate: float
    capacity: float
    day: float


def with_facilities(deck: Deck, day: float, study: Study) -> Deck:
    """The deck with the capacities as limits of the field from the decision `day` on."""
    given = study.facilities.given
    if problems := [
        f"{study.path}: facilities: {deck.path.name} has no {phase.lower()} phase. Remove {key}."
        for key in given
        for phase in _STREAMS[key].phases - deck.phases
    ]:
        raise InputError(*problems)
    limits = {_STREAMS[key].control: StepFunction.of(value, deck, day).on for key, value in given.items()}
    return with_field_limits(deck, day, limits) if limits else deck


def largest_excess(key: str, production: Production, deck: Deck, day: float, study: Study) -> Excess:
    """Where a run comes nearest to the capacity `key` after the decision `day`, or passes it by most."""
    capacity, days = StepFunction.of(study.facilities.given[key], deck, day), production.days
    total = np.sum([getattr(production, name) for name in _STREAMS[key].volumes], axis=0)
    # The least rate that the summary's rounding allows, which matters in a short step after a long history.
    volumes = np.diff(total) - _SINGLE_PRECISION * total[1:]
    rates = volumes / (np.diff(days) + _SINGLE_PRECISION * days[1:]) * deck.units.days
    steps = zip(rates, (days[:-1] + days[1:]) / 2, strict=True)
    found = [Excess(float(rate), capacity.on(middle), middle) for rate, middle in steps if middle > day]
    return max(found, key=lambda each: each.rate / each.capacity, default=Excess(0.0, capacity.first, day))
