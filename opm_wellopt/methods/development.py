"""Plan a whole development: the order and the choice of wells in turn with their places and rates."""

from collections.abc import Callable, Sequence

import numpy as np

from ..evaluation.trials import Trial
from ..problem.design import Design
from ..variables.objective import Objective
from .plan_search import improve_plan, with_plan, with_undrilled_from
from .walk import StopReason

Search = Callable[[Objective, np.ndarray], object]

_FIRST_ORDER_SHARE = 0.1
"""Of the budget. Most of what the order gains is plain wherever the wells lie, and climbs should know it."""
# These three are shares of what is left at the time.
_FIRST_SEARCH_SHARE, _PLAN_SHARE, _REFINING_SHARE = 0.55, 0.4, 0.75
_FEWEST_DESIGNS_TO_SHARE = 4
_FEWEST_DESIGNS_FOR_A_ROUND = 12
"""With fewer, finding its place again takes all of a round."""
_LEAST_GAIN_OF_A_ROUND = 5e-4


def develop(
    objective: Objective, design: Design, search: Search, refine: Search, batch: int = 1
) -> StopReason:
    """Search from `design` for the plan and, by `search`, for all that the objective's vectors vary.

    `refine` goes on from a good vector after each round of plans. Wells are dropped only after
    they have had their chance to move.
    """
    if not len(objective.space):
        improve_plan(objective, design, batch)
        return _stop_reason(objective)
    if objective.problem.plan.has_order:
        with objective.portion(int(_FIRST_ORDER_SHARE * objective.designs_left)) as share:
            design = improve_plan(share, design, batch, fidelity=objective.smooth(), may_drop=False)
    design, before = _climbed(objective, design, search, _FIRST_SEARCH_SHARE)
    spare = objective.problem.start
    while objective.designs_left:
        spare = with_undrilled_from(design, spare)
        with objective.portion(_designs_for(objective, _PLAN_SHARE)) as share:
            design = improve_plan(share, design, batch, spare=spare)
        is_last = (1 - _REFINING_SHARE) * objective.designs_left < _FEWEST_DESIGNS_FOR_A_ROUND
        design, score = _climbed(objective, design, refine, 1.0 if is_last else _REFINING_SHARE)
        if score <= before + _LEAST_GAIN_OF_A_ROUND * abs(score):
            break
        before = score
    return _stop_reason(objective)


def _climbed(objective: Objective, design: Design, search: Search, part: float) -> tuple[Design, float]:
    """The best design of a search that keeps the plan of `design`, and its NPV."""
    planned = with_plan(objective, design)
    with planned.portion(_designs_for(objective, part)) as share:
        if len(planned.space):
            search(share, planned.space.vector(design))
    best = _leader(objective, share.budget.trials)
    return (best.design, best.score) if best else (design, -np.inf)


def _leader(objective: Objective, trials: Sequence[Trial]) -> Trial | None:
    """The best feasible trial among those on the most realizations and the narrowest wells."""
    ranked = sorted(
        (trial for trial in trials if trial.npv is not None),
        key=lambda trial: (-len(trial.labels), trial.width, -trial.score),
    )
    return next((trial for trial in ranked if objective.problem.is_feasible(trial.design)), None)


def _designs_for(objective: Objective, part: float) -> int:
    left = objective.designs_left
    return left if left < _FEWEST_DESIGNS_TO_SHARE else round(part * left)


def _stop_reason(objective: Objective) -> StopReason:
    return "converged" if objective.designs_left > 1 else "max_runs"
