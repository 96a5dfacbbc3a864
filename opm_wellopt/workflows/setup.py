"""What a search has before its first run: a method, variables, and a drillable start."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..evaluation.lumping_check import first_plan
from ..methods import METHODS, Method
from ..methods.generations import runs_in_a_round
from ..problem.off_grid import far_places
from ..problem.problem import Problem
from ..study import Study
from ..variables.repair import Repair
from ..variables.space import Space

_PLENTY_OF_DESIGNS = 25
"""For each realization. With that many, exact steps on all of them cost nothing that a search needs."""
_FEWEST_DESIGNS_TO_RACE = 60
"""With one lumped realization and fewer, the trust region does better, since its steps can grow."""
_FEW_IDLE, _ROUNDS_OF_A_BATCH = 4, 20
_FEWEST_STEPS = 4


@dataclass(frozen=True)
class SearchSetup:
    """Made without a simulation."""

    method_name: str
    method: Method
    space: Space
    repair: Repair
    start: np.ndarray
    """The study's own start where that is drillable, and else the nearest vector that is."""
    plans: bool
    """Whether the search also chooses the drilling order or the optional wells."""
    can_sample: bool
    """Whether the method can climb on stochastic gradients."""
    realizations: int
    warnings: tuple[str, ...]

    def samples(self, designs: float, *, lumped: bool = False) -> bool:
        """Whether it should, with a budget of so many designs on all realizations, lumped or not."""
        if self.realizations == 1:
            return self.can_sample and lumped and designs >= _FEWEST_DESIGNS_TO_RACE
        return self.can_sample and (lumped or designs < _PLENTY_OF_DESIGNS * self.realizations)

    def runs_at_once(self, study: Study) -> int:
        """About how many runs the search has under way, given workers for them."""
        settings = study.optimizer
        designs = settings.max_runs // self.realizations
        batch = runs_in_a_round(settings.batch, settings.max_runs) if self.method.climbs else 1
        if self.samples(designs):
            return max(batch, 2)
        return max(self.method.runs_at_once(settings), batch) * self.realizations

    def idle_workers(self, study: Study, jobs: int) -> list[str]:
        """A warning if more than half of the workers would have nothing to do."""
        workers = study.cluster.workers if study.cluster and study.cluster.queue else jobs
        at_once = self.runs_at_once(study)
        if workers - at_once < max(_FEW_IDLE, at_once):
            return []
        if not self.method.climbs:
            remedy = 'Use method = "auto" with a batch, or fewer workers.'
        elif study.optimizer.batch < workers:
            remedy = f"Put batch = {workers} under [optimizer] to use them."
        else:
            remedy = f"Raise max_runs to {_ROUNDS_OF_A_BATCH * workers} or more to fill the batch."
        return [
            f"The search has about {at_once} runs under way, so most of {workers} workers are idle. {remedy}"
        ]

    @classmethod
    def of(cls, problem: Problem) -> "SearchSetup":
        """Raises InputError if the study cannot be optimized."""
        study = problem.study
        if not problem.wells:
            raise InputError(
                f"{study.path}: there is nothing to optimize. Add [[wells]] that vary, or [[candidates]]."
            )
        name = "elimination" if study.candidates else study.optimizer.method
        free = [() if study.candidates else spec.free for spec in problem.wells]
        space = Space(problem, free, turn=180.0 if METHODS[name].climbs else 90.0)
        repair = Repair(problem, space)
        far = list(far_places(study, problem.realizations[0]))
        try:
            start = repair.first_feasible(np.random.default_rng(study.optimizer.seed))
        except InputError as error:
            raise InputError(*far, *error.problems) from None
        # The start, its repair if it needs one, and the start and the answer on those held out.
        designs = 1 if problem.is_feasible(problem.start) else 2
        least = designs * len(problem.realizations) + 2 * len(problem.held_out)
        if study.optimizer.max_runs < least:
            raise InputError(
                f"{study.path}: optimizer.max_runs is too low for a single answer. "
                f"Raise it to {least} or more, and to {_runs_for_a_search(problem)} for a search."
            )
        method = METHODS[name]
        return cls(
            method_name=name,
            method=method,
            space=space,
            repair=repair,
            start=start,
            plans=method.climbs and problem.plan.has_choices,
            can_sample=method.climbs and study.well_model.smooth == "distributed",
            realizations=len(problem.realizations),
            warnings=(
                *far,
                *_warnings(problem),
                *_tight_budget(problem, len(space)),
                *([] if method.climbs else _choices_left_alone(problem, name)),
            ),
        )


def fixed_runs(problem: Problem) -> int:
    """The runs that the start and the answer take, in all realizations and in those that are held out."""
    return 2 * len(problem.by_label)


def _runs_for_a_search(problem: Problem) -> int:
    """The least budget that leaves a few steps beside the start and the answer. Lumped steps cost less."""
    lumping, _ = first_plan(problem)
    return fixed_runs(problem) + math.ceil(_FEWEST_STEPS * (lumping.share if lumping else 1))


def _tight_budget(problem: Problem, variables: int) -> list[str]:
    if len(problem.by_label) == 1 or not variables:
        return []
    max_runs, needed = problem.study.optimizer.max_runs, _runs_for_a_search(problem)
    if max_runs >= needed:
        return []
    return [
        f"max_runs = {max_runs} leaves little or nothing to search with, since the start and the answer take "
        f"{fixed_runs(problem)} runs on {len(problem.by_label)} realizations. Raise it to at least {needed}."
    ]


def _warnings(problem: Problem) -> tuple[str, ...]:
    varying = ", ".join(spec.name for spec in problem.wells if spec.free)
    if problem.study.candidates and varying:
        return (f"Elimination chooses among candidates only, so it holds {varying} at the start.",)
    if not problem.study.candidates and not varying and not problem.plan.has_choices:
        return ("No well varies, so the answer is the start. Give vary for a well.",)
    return ()


def _choices_left_alone(problem: Problem, method: str) -> list[str]:
    """A warning for the order and the optional wells of a study whose method cannot choose them."""
    plan, warnings = problem.plan, []
    remedy = (
        "Search for it in a study without [[candidates]]."
        if problem.study.candidates
        else 'Use method = "auto".'
    )
    if plan.has_order:
        warnings.append(
            f"The {method} method cannot vary the drilling order, so it keeps that of the study. {remedy}"
        )
    if plan.optional:
        names = ", ".join(problem.wells[n].name for n in plan.optional)
        warnings.append(
            f"The {method} method cannot leave optional wells out, so it drills {names}. {remedy}"
        )
    return warnings
