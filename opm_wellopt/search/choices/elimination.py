"""Choose the number, places and rates of wells: rate elimination, then Handels' moves to neighbours."""

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.trials import Trial, merit
from ..stage_run import StageRun
from .candidate_rates import CandidateRates
from .handels import FailedMoves, move_to_neighbours

_ESCAPES_WITHOUT_MOVES, _ESCAPES_IN_A_ROUND = 5, 2
"""Steps downhill that elimination may take to get past a local maximum. Where wells may move, they do that
first, since moving a well can gain more than dropping it."""
_BALANCING_STEPS = 5
"""Few, since the next move of a well changes the best rates again."""
_LEAST_GAIN_OF_A_ROUND = 2e-3
"""As a share of NPV. A round takes tens of runs."""


def check_gradient(run: StageRun) -> Steps[None]:
    """Run the start with the adjoint, and settle whether gradients come from that or from an ensemble."""
    candidates, gradients = CandidateRates(run, run.search.leaders[0]), run.search.gradients
    space = candidates.space_at(run.search.leaders[0])
    trial = yield from candidates.trial(candidates.start)
    yield from gradients.verify(space, space.start, trial)
    run.search.learn(has_adjoint=gradients.source == "adjoint")


def eliminate_wells(run: StageRun) -> Steps[None]:
    """Find the total rate, and then drive the rates of poor wells to zero."""
    settings, candidates = run.problem.study.optimizer.elimination, CandidateRates(run, run.search.leaders[0])
    if not len(candidates.start):
        return
    point, algorithm = (yield from candidates.simulate(candidates.start)), candidates.algorithm()
    if settings.initialize:
        point = yield from algorithm.initialize(point)
    yield from algorithm.eliminate(point, 0 if settings.move else _ESCAPES_WITHOUT_MOVES)


def improve_survivors(run: StageRun) -> Steps[None]:
    """Drop, move and balance the wells that are left, for as long as that gains."""
    yield from run.evaluate(run.search.leaders[:1], run.search.gradients.fidelity(run.model))
    failed_moves: FailedMoves = set()
    while True:
        before = _leader(run).score
        if run.problem.study.optimizer.elimination.initialize:  # a fixed total cannot lose a well's rate
            yield from _drop_unprofitable(run)
        if not len(_survivors(run).start):
            return
        yield from _move_and_balance(run, failed_moves)
        if not _leader(run).score > before + _LEAST_GAIN_OF_A_ROUND * abs(before):
            return


def _leader(run: StageRun) -> Trial:
    """The best trial so far, of those that can give a gradient if there are any."""
    fidelity = run.search.gradients.fidelity(run.model)
    return max(run.trials, key=lambda trial: (trial.fidelity == fidelity, merit(run.problem, trial)))


def _survivors(run: StageRun) -> CandidateRates:
    return CandidateRates(run, _leader(run).design)


def _move_and_balance(run: StageRun, failed_moves: FailedMoves) -> Steps[None]:
    """Move the wells and balance their rates, twice since each changes the other, and eliminate again."""
    settings = run.problem.study.optimizer.elimination
    for _ in range(2 if settings.move else 1):
        if settings.move:
            yield from move_to_neighbours(run, _leader(run), failed_moves)
        survivors = _survivors(run)
        algorithm, point = survivors.algorithm(), (yield from survivors.simulate(survivors.start))
        point = yield from algorithm.within_limits(point)
        yield from algorithm.balance(point, keep_totals=not settings.initialize, steps=_BALANCING_STEPS)
    survivors = _survivors(run)
    point = yield from survivors.simulate(survivors.start)
    yield from survivors.algorithm().eliminate(point, _ESCAPES_IN_A_ROUND)


def _drop_unprofitable(run: StageRun) -> Steps[None]:
    """Try the leader without the wells that may not pay for themselves, for as long as that gains."""
    while len((survivors := _survivors(run)).start):
        leader, rates = _leader(run), survivors.start
        point = yield from survivors.simulate(rates)
        if (gradient := (yield from point.gradient())) is None:
            return
        # A well's first barrels are its best, so it earns at least its rate times the value of its last.
        least_profits = rates * gradient - survivors.costs
        doubtful = [n for n in np.argsort(least_profits, kind="stable") if least_profits[n] < 0]
        if doubtful:
            for dropped in (doubtful, doubtful[:1]):
                yield from survivors.trial(np.where(np.isin(np.arange(len(rates)), dropped), 0.0, rates))
        if merit(run.problem, _leader(run)) <= merit(run.problem, leader):
            return
