"""What a search has before its first run: a method, variables, and a drillable start."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..methods import METHODS, Method
from ..problem.problem import Problem
from ..variables.repair import Repair
from ..variables.space import Space


@dataclass(frozen=True)
class SearchSetup:
    """Made without a simulation."""

    method_name: str
    method: Method
    space: Space
    repair: Repair
    start: np.ndarray
    """The study's own start where that is drillable, and else the nearest vector that is."""
    warnings: tuple[str, ...]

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
        start = repair.first_feasible(np.random.default_rng(study.optimizer.seed))
        # The start, its repair if it needs one, and the start and the answer on those held out.
        designs = 1 if problem.is_feasible(problem.start) else 2
        least = designs * len(problem.realizations) + 2 * len(problem.held_out)
        if study.optimizer.max_runs < least:
            raise InputError(
                f"{study.path}: optimizer.max_runs is too low for a single answer. "
                f"Raise it to {least} or more."
            )
        return cls(name, METHODS[name], space, repair, start, _warnings(problem))


def _warnings(problem: Problem) -> tuple[str, ...]:
    varying = ", ".join(spec.name for spec in problem.wells if spec.free)
    if problem.study.candidates and varying:
        return (f"Elimination chooses among candidates only, so it holds {varying} at the start.",)
    if not problem.study.candidates and not varying:
        return ("No well varies, so the answer is the start. Give vary for a well.",)
    return ()
