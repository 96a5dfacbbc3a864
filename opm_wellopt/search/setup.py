"""What a search has before its first run: a method, variables, and a drillable start."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..evaluation.lumping_check import first_plan
from ..problem.design import Design
from ..problem.limits.off_grid import far_places
from ..problem.problem import Problem
from ..variables.repair import Repair
from ..variables.space import Space
from . import tuning

_GRADIENT_METHODS = ("auto", "gradient")


@dataclass(frozen=True)
class SearchSetup:
    """Made without a simulation."""

    problem: Problem
    method_name: str
    space: Space
    repair: Repair
    start: np.ndarray
    """The study's own start where that is drillable, and else the nearest vector that is."""
    warnings: tuple[str, ...]

    @cached_property
    def start_design(self) -> Design:
        """The design of `start`."""
        return self.repair(self.start, self.start)[1]

    @property
    def uses_gradients(self) -> bool:
        """Whether the method is one of those that follow the gradient in all variables."""
        return self.method_name in _GRADIENT_METHODS

    @property
    def can_sample(self) -> bool:
        """Whether the method has gradients, and so can step on a few realizations at a time."""
        return self.uses_gradients and self.problem.study.well_model.smooth == "distributed"

    @property
    def chooses_plan(self) -> bool:
        """Whether the search also chooses the drilling order, optional wells or workovers."""
        return self.uses_gradients and self.problem.plan.has_choices

    @property
    def can_change(self) -> bool:
        """Whether the search has anything to vary."""
        return bool(len(self.space) or self.problem.study.candidates or self.chooses_plan)

    @classmethod
    def of(cls, problem: Problem) -> "SearchSetup":
        """Raises InputError if the study cannot be optimized."""
        study = problem.study
        if not problem.wells:
            raise InputError(
                f"{study.path}: there is nothing to optimize. Add [[wells]] that vary, [[workovers]] or "
                "[[candidates]]."
            )
        name = "elimination" if study.candidates else study.optimizer.method
        free = [() if study.candidates else spec.free for spec in problem.wells]
        # A gradient needs no compact range, so its angles may go all the way round.
        space = Space(problem, free, turn=180.0 if name in _GRADIENT_METHODS else 90.0)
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
        warnings = [*far, *_warnings(problem), *_tight_budget(problem, len(space))]
        if name not in _GRADIENT_METHODS:
            warnings += _choices_left_alone(problem, name)
        return cls(problem, name, space, repair, start, tuple(warnings))


def fixed_runs(problem: Problem) -> int:
    """The runs that the start, the answer and any base case take, with the realizations that are held out."""
    return (2 if problem.base in (None, problem.start) else 3) * len(problem.by_label)


def _runs_for_a_search(problem: Problem) -> int:
    """The least budget that leaves a few steps beside the start and the answer. Coarse steps cost less."""
    lumping, _ = first_plan(problem)
    return fixed_runs(problem) + math.ceil(tuning.FEWEST_STEPS * (lumping.share if lumping else 1))


def _tight_budget(problem: Problem, variables: int) -> list[str]:
    if len(problem.by_label) == 1 or not variables:
        return []
    max_runs, needed = problem.study.optimizer.max_runs, _runs_for_a_search(problem)
    if max_runs >= needed:
        return []
    fixed = "the start and the answer" if problem.base is None else "the start, the base case and the answer"
    return [
        f"max_runs = {max_runs} leaves little or nothing to search with, since {fixed} take "
        f"{fixed_runs(problem)} runs on {len(problem.by_label)} realizations. Raise it to at least {needed}."
    ]


def _warnings(problem: Problem) -> tuple[str, ...]:
    varying = ", ".join(spec.name for spec in problem.wells if spec.free)
    if problem.study.candidates and varying:
        return (f"Elimination chooses among candidates only, so it holds {varying} at the start.",)
    if not (problem.study.candidates or varying or problem.plan.has_choices or problem.base):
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
    if names := ", ".join(workover.name for _, workover in plan.workovers if workover.has_choices):
        warnings.append(
            f"The {method} method cannot choose workovers, so it leaves {names} as at the start. {remedy}"
        )
    return warnings
