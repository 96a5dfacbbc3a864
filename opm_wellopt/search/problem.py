"""A study, resolved against its decks: what may change, and what a design costs and earns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from ..deck.existing import is_pattern
from ..economics import Prices
from ..errors import InputError
from ..study import Study
from .candidates import candidate_slots
from .constraints import Rules
from .design import Design, Plan, Slot
from .model import Model, load_models
from .slots import resolve_slots


@dataclass(frozen=True, eq=False)
class Problem:
    study: Study
    models: tuple[Model, ...]
    """The realizations that the search sees. The first gives the frame for depths and cell numbers."""
    held_out: tuple[Model, ...]
    slots: tuple[Slot, ...]
    rules: Rules
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, study: Study, jobs: int = 1) -> "Problem":
        everything = load_models(study, jobs)
        used = len(everything) - (study.ensemble.hold_out if study.ensemble else 0)
        first = everything[0]
        slots, problems, warnings = resolve_slots(study, first)
        problems += _disagreements(everything, slots)
        warnings = [
            *(w for model in everything for w in model.warnings),
            *warnings,
            *_odd_prices(study, first),
        ]
        try:
            rules = Rules(study, everything[:used], slots)
            slots += candidate_slots(study, everything[:used], slots, rules)
        except InputError as error:
            problems += error.problems
        if problems:
            raise Refused(problems, warnings)
        warnings += _caught_by_actions(first, slots)
        models = tuple(everything[:used]), tuple(everything[used:])
        return cls(study, *models, tuple(slots), rules, tuple(dict.fromkeys(warnings)))

    @cached_property
    def start(self) -> Design:
        return tuple(slot.start for slot in self.slots)

    @cached_property
    def prices(self) -> Prices:
        given = self.study.economics
        unsold = max(given.gas_price, 0.0)
        return Prices(
            oil=given.oil_price,
            gas=given.gas_price,
            water_production=given.water_production_cost,
            water_injection=given.water_injection_cost,
            gas_injection=unsold if given.gas_injection_cost is None else given.gas_injection_cost,
            discount_rate=given.discount_rate,
            decision_day=self.models[0].decision_day,
        )

    def cost(self, design: Design) -> float:
        return sum(map(self.well_cost, self.slots, design))

    def well_cost(self, slot: Slot, plan: Plan) -> float:
        """Drilling, paid on the day that the well opens."""
        if plan.path is None or not slot.costed:
            return 0.0
        given, years = self.study.economics, (slot.day - self.prices.decision_day) / 365
        return (given.well_cost + given.cost_per_length * plan.path.length) / (
            1 + given.discount_rate
        ) ** years

    def weights(self, npvs: Sequence[float | None]) -> np.ndarray:
        """Each realization's weight in the objective: equal for the mean, on the lower tail for CVaR."""
        ensemble = self.study.ensemble
        tail = ensemble.tail * len(npvs) if ensemble and ensemble.objective == "cvar" else len(npvs)
        ranks = np.argsort(np.argsort(np.array(npvs, dtype=float), kind="stable"))
        return np.clip(tail - ranks, 0, 1) / tail

    def is_feasible(self, design: Design) -> bool:
        return not self.rules.broken(self.slots, design)


class Refused(InputError):
    """Bad input, with the warnings that were found in the same pass."""

    def __init__(self, problems: Sequence[str], warnings: Sequence[str]) -> None:
        super().__init__(*problems)
        self.warnings = tuple(warnings)


def _disagreements(models: Sequence[Model], slots: Sequence[Slot]) -> Iterator[str]:
    first = models[0]
    for model in models[1:]:
        a, b = first.deck.schedule, model.deck.schedule
        if (a.units, a.origin, first.decision_day) != (
            b.units,
            b.origin,
            model.decision_day,
        ) or not math.isclose(a.end, b.end):
            yield (
                f"{model.deck.path}: its units or dates differ from those of {first.deck.path}. "
                "Make them alike."
            )
        for slot in slots:
            known = model.wells.get(slot.name)
            if (known is not None) != slot.in_deck or (known and slot.allowed and known.obstacle):
                yield (
                    f"{model.deck.path}: the well {slot.name} is not as in {first.deck.path}. "
                    "Make them alike."
                )


def _odd_prices(study: Study, model: Model) -> Iterator[str]:
    """The currency is the user's own, so these are warnings and not errors."""
    units, oil, gas = model.deck.units, study.economics.oil_price, study.economics.gas_price
    doubts = []
    if units.liquid == "Sm³":
        doubts += [("oil_price", oil, units.liquid, "barrel", 6.29)] if 10 <= oil <= 120 else []
        doubts += [("gas_price", gas, units.gas, "Mscf", 0.0353)] if gas >= 1.5 and oil < 150 * gas else []
    elif units.liquid == "STB":
        doubts += [("oil_price", oil, units.liquid, "Sm³", 0.159)] if 250 <= oil <= 900 else []
        doubts += [("gas_price", gas, units.gas, "Sm³", 28.3)] if 0 < gas < 0.5 < oil / 20 else []
    for key, price, unit, other, factor in doubts:
        yield (
            f"{study.path}: economics.{key}: {price:g} looks like a price per {other}, but the deck's unit "
            f"is {units.name}, so it is taken per {unit}. If that is wrong, write {price * factor:.3g}."
        )


def _caught_by_actions(model: Model, slots: Sequence[Slot]) -> Iterator[str]:
    for keyword in model.deck.all("ACTIONX", "UDQ"):
        patterns = [
            word.strip("'") for word in keyword.body.split() if word[0] == "'" and is_pattern(word.strip("'"))
        ]
        for slot in slots:
            if not slot.in_deck and any(fnmatchcase(slot.name, pattern) for pattern in patterns):
                yield (
                    f"{keyword.place}: a pattern in {keyword.name} also sees the new well {slot.name}. "
                    "Rename it to avoid that."
                )
