"""Choose the number, places and rates of wells: rate elimination, then Handels' moves to neighbours."""

import numpy as np

from ..evaluation.trials import Trial, merit
from ..study.search import Elimination as EliminationSettings
from ..study.search import Optimizer
from ..variables.objective import Objective
from .candidate_rates import CandidateRates
from .handels import FailedMoves, move_to_neighbours
from .walk import StopReason, reason_for_ending

# Steps downhill that elimination may take to get past a local maximum. Where wells may move, they do that
# first, since moving a well can gain more than dropping it.
_ESCAPES_WITHOUT_MOVES, _ESCAPES_IN_A_ROUND = 5, 2
_BALANCING_STEPS = 5
_LEAST_GAIN_OF_A_ROUND = 2e-3


def run_elimination(objective: Objective, start: np.ndarray, optimizer: Optimizer) -> StopReason:
    """Find the total rate and eliminate wells. Then drop, move and balance the survivors while that gains."""
    settings, first_design = optimizer.elimination, objective.problem.start
    everyone = CandidateRates(objective, first_design)
    space = everyone.space_at(first_design)
    objective.gradients.verify(objective.budget, space, space.start, everyone.run(everyone.start))

    kept_for_survivors = objective.designs_left // 5
    with objective.portion(objective.designs_left - kept_for_survivors) as share:
        candidates = CandidateRates(share, first_design)
        point, algorithm = candidates.simulate(candidates.start), candidates.algorithm(settings)
        point = algorithm.initialize(point) if settings.initialize else point
        algorithm.eliminate(point, 0 if settings.move else _ESCAPES_WITHOUT_MOVES)

    failed_moves: FailedMoves = set()
    while True:
        before = _leader(objective).score
        if settings.initialize:  # with a fixed total, a well's rate cannot simply go with it
            _drop_unprofitable(objective)
        if not len(_survivors(objective).start):
            break
        _improve_survivors(objective, settings, failed_moves)
        if _leader(objective).score <= before + _LEAST_GAIN_OF_A_ROUND * abs(before):
            break
    return reason_for_ending(objective, start)


def _leader(objective: Objective) -> Trial:
    """The best trial so far, of those that can give a gradient if there are any."""
    fidelity = objective.gradients.fidelity(objective.quick)
    return max(objective.budget.trials, key=lambda t: (t.fidelity == fidelity, merit(objective.problem, t)))


def _survivors(objective: Objective) -> CandidateRates:
    return CandidateRates(objective, _leader(objective).design)


def _improve_survivors(
    objective: Objective, settings: EliminationSettings, failed_moves: FailedMoves
) -> None:
    """Move the wells and balance their rates, twice since each changes the other, and eliminate again."""
    for _ in range(2 if settings.move else 1):
        if settings.move:
            move_to_neighbours(objective, _leader(objective), failed_moves)
        survivors = _survivors(objective)
        algorithm = survivors.algorithm(settings)
        point = algorithm.within_limits(survivors.simulate(survivors.start))
        algorithm.balance(point, keep_totals=not settings.initialize, steps=_BALANCING_STEPS)
    survivors = _survivors(objective)
    survivors.algorithm(settings).eliminate(survivors.simulate(survivors.start), _ESCAPES_IN_A_ROUND)


def _drop_unprofitable(objective: Objective) -> None:
    """Try the leader without the wells that may not pay for themselves, for as long as that gains."""
    while True:
        leader, survivors = _leader(objective), _survivors(objective)
        rates = survivors.start
        gradient = survivors.simulate(rates).gradient() if len(rates) else None
        if gradient is None:
            return
        # A well's first barrels are its best, so it earns at least its rate times the worth of its last.
        least_profits = rates * gradient - survivors.costs
        doubtful = [n for n in np.argsort(least_profits, kind="stable") if least_profits[n] < 0]
        all_of_them, the_worst = doubtful, doubtful[:1]
        for dropped in (all_of_them, the_worst) if doubtful else ():
            survivors.run(np.where(np.isin(np.arange(len(rates)), dropped), 0.0, rates))
        if merit(objective.problem, _leader(objective)) <= merit(objective.problem, leader):
            return
