"""The default method: explore first, so that the starting guess does not decide the answer, then refine."""

import numpy as np

from ..study.search import Optimizer
from ..variables.objective import Objective
from .bobyqa import run_bobyqa
from .climbing import climbs, effort, verify_gradient
from .columns import choose_column
from .generations import breed_climbs, runs_in_a_round
from .gradient import ascend_and_settle, reason_for_ending_climbs, settle
from .layouts import Layouts, leading_walks
from .race import race
from .walk import Randomness, StopReason, Walk, reason_for_ending

_SHORT_STEPS = 4
"""Steps of ascent that take a start most of the way to its local maximum."""
_SETTLING_STEPS = 50
"""What is kept for settling the winner."""
_FEWEST_CLIMBS_TO_EXPLORE = 7
"""With a budget of fewer short climbs, one long one does better."""
_CLIMBS_OF_BUDGET_FOR_A_PAIR = 7.5
"""Each pair of starts takes two of these, so about a quarter of the budget goes on the first round."""
_MOST_PAIRS, _PAIRS_OF_A_VAST_BUDGET = 170, 24
"""The first is enough for 5,000 runs. A larger budget often stands for "no limit", so it goes on more rounds
of few climbs: each start takes time to lay out, and a thread."""
_PAIRS_FOR_TWO_LEADERS = 3
_AT_ONCE = 4
"""The climbs that exploring has under way anyhow. A batch of no more than that changes nothing."""


def run_auto(objective: Objective, start: np.ndarray, settings: Optimizer) -> StopReason:
    """Choose the way of searching that suits the variables and the budget."""
    space = objective.space
    if objective.samples:
        return race(objective, start)
    if len(space.wells) == 1 and {variable.name for variable in space.variables} == {"x", "y"}:
        choose_column(objective, start)
        return reason_for_ending(objective, start)
    if objective.well_model.smooth != "distributed":
        return run_bobyqa(objective, start, settings)
    first = verify_gradient(objective, start)
    can_explore = objective.designs_left >= _FEWEST_CLIMBS_TO_EXPLORE * effort(objective, _SHORT_STEPS)
    if runs_in_a_round(objective.batch, objective.designs_left) > _AT_ONCE:
        breed_climbs(objective, first)
    elif can_explore and objective.smooth().smoothing:
        _explore_and_settle(objective, first)
    else:
        ascend_and_settle(start, objective)
    return reason_for_ending_climbs(objective, first)


def _explore_and_settle(objective: Objective, first: Walk) -> None:
    # How many climb at once follows from the budget, since the number of workers must not change the answer.
    short, wide, rng = effort(objective, _SHORT_STEPS), objective.smooth(), objective.rng(Randomness.LAYOUTS)
    pairs = max(round(objective.designs_left / (_CLIMBS_OF_BUDGET_FOR_A_PAIR * short)), 1)
    pairs = pairs if pairs <= _MOST_PAIRS else _PAIRS_OF_A_VAST_BUDGET
    leader_count = 2 * max(pairs // _PAIRS_FOR_TWO_LEADERS, 1)
    climbs_in_a_round = 2 * leader_count

    walks = climbs(objective, wide, Layouts(objective, first, rng).starts(first.start, 2 * pairs), short)
    settled: list[Walk] = []
    while objective.designs_left >= 2 * short:
        paid_before = len(objective.budget.paid)
        leaders = leading_walks(objective.space, walks, leader_count, one_for_a_start=True)
        is_first_round = len(walks) <= 2 * pairs
        has_runs_to_spare = objective.designs_left > effort(objective, 2 * _SETTLING_STEPS)
        if leaders[0].best and (is_first_round or has_runs_to_spare):
            objective.evaluate([leaders[0].best.design], objective.real)  # an answer, in case of an interrupt

        # The leaders climb on from where they were, while the best of them sends single wells elsewhere.
        layouts = Layouts(objective, leaders[0], rng)
        starts = [walk.start for walk in leaders]
        starts += [layouts.relocated() for _ in range(climbs_in_a_round - len(leaders))]
        designs = min(short, objective.designs_left // (2 * climbs_in_a_round))
        walks += climbs(objective, wide, starts, designs)

        is_time_to_settle = (
            objective.designs_left < effort(objective, _SETTLING_STEPS) + climbs_in_a_round * short
        )
        if is_time_to_settle or len(objective.budget.paid) == paid_before:
            leaders = leading_walks(objective.space, walks, leader_count, one_for_a_start=True)
            rivals = [walk for walk in leaders if walk not in settled]
            if not rivals:
                break
            settled += rivals
            settle(objective, [walk.best_u for walk in rivals])
