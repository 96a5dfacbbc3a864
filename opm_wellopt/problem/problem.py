"""A study, resolved against its decks: what may change, what is allowed, and what a design costs."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

from ..deck.reading.existing import INJECTOR_KEYWORDS, injected_phase
from ..errors import InputError
from ..study import Study
from .design import Design
from .investments import has_a_producer, nothing_done, paid_wells, without_each
from .limits.cautions import caught_by_conditions, odd_price_dates, odd_prices, once_for_all
from .limits.constraints import Constraints
from .limits.feasibility import broken_bounds, broken_totals, is_wholly_in_reservoir, must_be_drilled
from .limits.forecast_cautions import (
    escaped_limits,
    odd_forecast,
    unheeded_economic_limits,
    unlimited_history_wells,
)
from .limits.rate_limits import broken_rate_limits
from .loading.candidates import candidate_specs
from .loading.realizations import Realization, load_realizations
from .schedule.plan import PlanChoices
from .schedule.planning import resolve_plan
from .valuation import Valuation
from .wells.as_drilled import DrilledWell, OpeningDays, drilled_wells
from .wells.editing import control_notes, unproven_edits
from .wells.well_spec import WellSpec
from .workovers.sequence import late_workovers, missing_workovers


@dataclass(frozen=True, eq=False)
class Problem:
    """All that is known of a study before its first forecast."""

    study: Study
    realizations: tuple[Realization, ...]
    """The realizations that the search uses. Depths and cell numbers refer to the first."""
    held_out: tuple[Realization, ...]
    wells: tuple[WellSpec, ...]
    """The listed wells, those that only a workover or a sidetrack names, and then the candidates."""
    constraints: Constraints
    valuation: Valuation
    warnings: tuple[str, ...]
    plan: PlanChoices

    @classmethod
    def of(cls, study: Study, jobs: int = 1, loaded: Sequence[Realization] = ()) -> "Problem":
        """Load the decks, `jobs` at a time, and prove the edits. Raises Refused with every problem found.

        `loaded` are the realizations of a study with the same decks, dates and forecast.
        """
        everything = list(loaded) or load_realizations(study, jobs)
        count = len(everything) - (study.ensemble.hold_out if study.ensemble else 0)
        used, held_out, first = everything[:count], everything[count:], everything[0]
        warnings = once_for_all(everything, lambda realization: realization.warnings)
        if problems := list(_disagreements(everything)):
            raise Refused(problems, warnings)
        listed, plan = resolve_plan(study, used, held_out)
        wells, problems = listed.specs, listed.problems
        warnings += [*listed.warnings, *odd_prices(study, first.deck.units)]
        warnings += odd_price_dates(study, first.deck, first.decision_day)
        try:
            constraints = Constraints(study, used, wells)
            wells += candidate_specs(study, used, held_out, wells, constraints)
        except InputError as error:
            problems += error.problems
        if problems:
            raise Refused(problems, warnings)
        warnings += once_for_all(everything, lambda realization: _edit_warnings(study, wells, realization))
        valuation = Valuation.of(study, first.decision_day, first.deck)
        problem = cls(
            study,
            tuple(used),
            tuple(held_out),
            tuple(wells),
            constraints,
            valuation,
            tuple(dict.fromkeys(warnings)),
            plan,
        )
        for design in (problem.start, *plan.extremes(wells)):
            if problems := problem.unproven(design, jobs):
                raise Refused(problems, problem.warnings)
        return problem

    @cached_property
    def start(self) -> Design:
        """The design that the study gives."""
        return tuple(spec.start for spec in self.wells)

    @cached_property
    def paid(self) -> tuple[int, ...]:
        """The positions of the wells that the study drills."""
        found = paid_wells(self.wells, self.valuation, self.realizations[0])
        return tuple(sorted({*found, *self.plan.optional}))

    @cached_property
    def base(self) -> Design | None:
        """The base case: the start with nothing drilled and no workover.

        None if the study pays for nothing, or if the field would have no producer without it.
        """
        design = nothing_done(self.wells, self.paid)
        is_wanted = bool(self.paid or self.plan.workovers)
        return design if is_wanted and has_a_producer(self.wells, design, self.realizations[0]) else None

    @cached_property
    def valued_wells(self) -> tuple[int, ...]:
        """The wells for which a result says what they add: all that are drilled, if there is a base case."""
        return tuple(
            n for n in (self.paid if self.base else self.plan.optional) if not self.wells[n].is_candidate
        )

    def without_each(self, design: Design) -> dict[str, Design]:
        """By name, the design without each of its valued wells and workovers. Nothing else changes."""
        return without_each(self.wells, design, self.valued_wells)

    def omissions(self, design: Design) -> list[str]:
        """In words, each well and workover that the design leaves out and the study demands."""
        found = list(missing_workovers(self.wells, design))
        may_be_dropped = self.study.optimizer.inactive == "drop"
        for n, (spec, well) in enumerate(zip(self.wells, design, strict=True)):
            if (
                well.geometry is None
                and n not in self.plan.optional
                and must_be_drilled(spec, may_be_dropped)
            ):
                found.append(f"{spec.name} is not drilled")
        return found

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names of the realizations that the search sees."""
        return tuple(realization.label for realization in self.realizations)

    @cached_property
    def by_label(self) -> dict[str, Realization]:
        """All realizations, those that are held out last."""
        return {realization.label: realization for realization in (*self.realizations, *self.held_out)}

    @property
    def active_cells(self) -> int:
        """The number of active cells in the largest realization."""
        return max(len(realization.grid.ijk) for realization in self.by_label.values())

    @cached_property
    def injects_gas(self) -> bool:
        """Whether the study or any of its decks has a gas injector."""
        controls = (
            keyword for each in self.by_label.values() for keyword in each.deck.all(*INJECTOR_KEYWORDS)
        )
        in_decks = any(injected_phase(k.name, record) == "GAS" for k in controls for record in k.records)
        kinds = [(spec.injector, spec.phase) for spec in self.wells]
        kinds += [(job.control.injector, job.control.phase) for _, job in self.plan.workovers if job.control]
        return in_decks or (True, "gas") in kinds

    def drilled(
        self, design: Design, realization: Realization, opening_days: OpeningDays | None = None
    ) -> dict[int, DrilledWell]:
        """The design's wells as they are drilled in one realization, by their position in the design."""
        return drilled_wells(self.wells, design, realization, opening_days)

    def drilling_cost(self, design: Design) -> float:
        """The discounted cost of a design that has not been run, as the mean over the realizations."""
        costs = [self.valuation.drilling_cost(self.drilled(design, r).values()) for r in self.realizations]
        return costs[0] if len(set(costs)) == 1 else sum(costs) / len(costs)

    def violations(self, design: Design) -> list[str]:
        """Every limit of the study that a design breaks, in words. The answer must have none."""
        settings = self.study.optimizer
        found = [margin.words for margin in self.constraints.broken(self.wells, design)]
        found += [f"{self.wells[n].name} {clash}" for n, clash in self.plan.clashes(design)]
        found += broken_rate_limits(self.plan, self.wells, design)
        found += [*self.omissions(design), *late_workovers(self.wells, design)]
        for spec, well in zip(self.wells, design, strict=True):
            found += broken_bounds(spec, well)
            must_be_in_reservoir = settings.feasible == "all" and spec.moves and well.geometry
            if must_be_in_reservoir and not is_wholly_in_reservoir(spec, well, self.realizations):
                found.append(f'{spec.name} is not wholly in active cells, as feasible = "all" demands')
        return list(dict.fromkeys([*found, *broken_totals(self.study, self.wells, design)]))

    def is_feasible(self, design: Design) -> bool:
        """Whether the design keeps every limit."""
        return not self.violations(design)

    def unproven(self, design: Design, jobs: int = 1) -> list[str]:
        """A message for each realization whose deck the design would change more than the study asks."""
        everything = self.by_label.values()
        with ThreadPoolExecutor(jobs) as pool:
            found = list(pool.map(lambda each: unproven_edits(self.wells, design, each), everything))
        return [
            f"{realization.deck.path}: the study's wells cannot be written into this deck without changing "
            f"more than was asked: {'; '.join(differences)}. Leave that well as the deck has it, with "
            "vary = [], and no control or workover."
            for realization, differences in zip(everything, found, strict=True)
            if differences
        ]


class Refused(InputError):
    """Bad input, with the warnings that were found in the same pass."""

    def __init__(self, problems: Sequence[str], warnings: Sequence[str]) -> None:
        super().__init__(*problems)
        self.warnings = tuple(warnings)


def _disagreements(realizations: Sequence[Realization]) -> Iterator[str]:
    def frame(realization: Realization) -> tuple[object, ...]:
        return realization.deck.units, realization.deck.schedule.origin, realization.decision_day

    first = realizations[0]
    for other in realizations[1:]:
        if frame(other) != frame(first) or not math.isclose(first.deck.schedule.end, other.deck.schedule.end):
            yield f"{other.deck.path}: its units or dates differ from {first.deck.path}'s. Make them alike."


def _edit_warnings(study: Study, wells: Sequence[WellSpec], realization: Realization) -> Iterator[str]:
    yield from caught_by_conditions(realization.deck, [spec.name for spec in wells if not spec.in_deck])
    yield from odd_forecast(study, realization)
    yield from unlimited_history_wells(study, wells, realization)
    yield from unheeded_economic_limits(study, wells, realization)
    yield from escaped_limits(study, wells, realization)
    for name, notes in control_notes(wells, realization).items():
        yield from (f"{study.path}: wells[{name}]: {note}" for note in notes)
