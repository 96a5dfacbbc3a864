"""Choose the number, places and rates of wells: rate elimination, then Handels' moves to neighbours."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from ...optimizers.elimination import Elimination, Rates
from ...problem.candidates import Column, in_column, occupied_columns
from ...problem.design import Design
from ...problem.problem import Problem
from ...wells.straight import StraightWell
from ..budget import Budget
from ..gradients import opportunity
from ..runner import Mode, Trial
from ..space import Space
from .context import Search

_MARGIN = 0.05


def run_elimination(search: Search, budget: Budget) -> None:
    problem, settings = budget.problem, budget.problem.study.optimizer.elimination
    field = _Field(search, problem.start)
    first = field.run(budget, field.rates(problem.start))
    search.gradients.verify(budget, field.space, field.space.start, first)
    # Moving a well can gain more than dropping it, so wells move before the search leaves a local maximum.
    with budget.part(budget.left - budget.left // 5) as share:
        point, method = field.simulate(share, field.rates(problem.start)), field.method(share)
        method.eliminate(
            method.initialize(point) if settings.initialize else point, 0 if settings.move else 5
        )

    def leader() -> Trial:
        return max(budget.trials, key=lambda t: (t.mode == field.mode, merit(problem, t)))

    def resume() -> tuple[Elimination, Rates]:
        survivors = _Field(search, leader().design)
        return survivors.method(budget), survivors.simulate(budget, survivors.rates(leader().design))

    failed: set[tuple[int, StraightWell | None]] = set()
    while True:
        before = leader().score
        _drop_unprofitable(search, budget, leader())
        if not any(
            spec.is_candidate and well.geometry
            for spec, well in zip(problem.wells, leader().design, strict=True)
        ):
            return
        for _ in range(2 if settings.move else 1):
            if settings.move:
                _move_to_neighbours(budget, leader(), failed)
            method, point = resume()
            method.balance(method.within_limits(point), keep_totals=not settings.initialize, steps=5)
        method, point = resume()
        method.eliminate(point, 2)
        if leader().score <= before + 2e-3 * abs(before):
            return


def _drop_unprofitable(search: Search, budget: Budget, trial: Trial) -> None:
    """Try the design without each well that may not pay for itself, for as long as that gains."""
    problem = budget.problem
    if not problem.study.optimizer.elimination.initialize:
        return
    while True:
        field = _Field(search, trial.design)
        rates = field.rates(trial.design)
        gradient = field.simulate(budget, rates).gradient() if len(rates) else None
        if gradient is None:
            return
        # A well's first barrels are its best, so it earns at least its rate times the worth of its last.
        margins = rates * gradient - field.costs
        doubtful = [n for n in np.argsort(margins, kind="stable") if margins[n] < 0]
        choices = [doubtful] if len(doubtful) > 1 else []
        tried = [
            field.run(budget, np.where(np.isin(np.arange(len(rates)), dropped), 0.0, rates))
            for dropped in choices + [[n] for n in doubtful[:1]]
        ]
        best = max(tried, key=lambda t: merit(problem, t), default=trial)
        if merit(problem, best) <= merit(problem, trial):
            return
        trial = best


def merit(problem: Problem, trial: Trial) -> float:
    """NPV, less a margin if a BHP limit cuts a candidate, and if a fixed total is missed."""
    cut = any(
        outcome.lowest_rates.get(slot.name, 0.0) < 0.995 * plan.rate
        for slot, plan in zip(problem.wells, trial.design, strict=True)
        for outcome in trial.outcomes
        if slot.is_candidate and plan.rate
    )
    faults = cut + bool(missed_totals(problem, trial.design))
    return trial.score - _MARGIN * faults * abs(trial.npv or 0.0)


def missed_totals(problem: Problem, design: Design) -> list[tuple[float, float]]:
    """Each total rate that the study fixes and the design does not meet, with the design's own."""
    totals = np.zeros((len(problem.study.candidates), 2))
    for slot, plan in zip(problem.wells, design, strict=True):
        if slot.is_candidate:
            totals[slot.candidate_set] += slot.start.rate or 0.0, plan.rate or 0.0
    fixed = not problem.study.optimizer.elimination.initialize
    return [(given, found) for given, found in totals.tolist() if fixed and abs(found - given) > 1e-4 * given]


class _Field:
    """The candidates that are drilled in one design, as a vector of rates."""

    def __init__(self, search: Search, base: Design) -> None:
        self._search, self._problem, self._base = search, search.space.problem, base
        self._wells = [
            n for n, slot in enumerate(self._problem.wells) if slot.is_candidate and base[n].geometry
        ]
        self.space = self._space(base)
        problem = self._problem
        self.costs = np.array(
            [
                problem.valuation.well_cost(problem.wells[n], base[n], problem.realizations[0])
                for n in self._wells
            ]
        )

    @property
    def mode(self) -> Mode:
        return self._search.gradients.mode(self._search.quick)

    def rates(self, design: Design) -> np.ndarray:
        return np.array([design[n].rate or 0.0 for n in self._wells])

    def method(self, budget: Budget) -> Elimination:
        problem, settings = self._problem, self._problem.study.optimizer.elimination
        pools = [problem.wells[n].candidate_set or 0 for n in self._wells]
        upper = [problem.study.candidates[pool].max_rate or np.inf for pool in pools]
        arrays = np.array(pools), self.costs, np.array(upper)
        return Elimination(
            lambda rates: self.simulate(budget, rates), *arrays, settings.beta, settings.max_dropped
        )

    def run(self, budget: Budget, rates: np.ndarray) -> Trial:
        return budget.evaluate([self._design(rates)], self.mode)[0]

    def simulate(self, budget: Budget, rates: np.ndarray) -> Rates:
        trial, slots = self.run(budget, rates), self._problem.wells
        lowest = [min(o.lowest_rates.get(slots[n].name, 0.0) for o in trial.outcomes) for n in self._wells]

        @cache
        def gradient() -> np.ndarray | None:
            space = self._space(trial.design)
            found = self._search.gradients.at(budget, space, space.start, trial) if len(space) else None
            if found is None:
                return None
            full = np.zeros(len(rates))
            full[rates > 0] = found / space.scale
            return full

        return Rates(
            rates, trial.score + self._problem.drilling_cost(trial.design), np.array(lowest), gradient
        )

    def _design(self, rates: np.ndarray) -> Design:
        given = dict(zip(self._wells, rates.tolist(), strict=True))
        return tuple(plan.at_rate(given[n]) if n in given else plan for n, plan in enumerate(self._base))

    def _space(self, design: Design) -> Space:
        free = [("rate",) if n in self._wells and plan.geometry else () for n, plan in enumerate(design)]
        return Space(self._problem, free, design)


def _move_to_neighbours(budget: Budget, trial: Trial, failed: set[tuple[int, StraightWell | None]]) -> None:
    """Handels' method. The opportunity map stands in for his eight pseudo-wells around each well.

    All wells move at once while that pays. Then single moves are tried, the most promising first.
    """
    problem, at_once, misses = budget.problem, True, 0
    while misses < 2 and (
        moves := [m for m in _moves(problem, trial) if (m[1], m[2][m[1]].geometry) not in failed]
    ):
        together = trial.design
        for _, well, design in moves if at_once else ():
            moved = (*together[:well], design[well], *together[well + 1 :])
            if together[well] == trial.design[well] and _has_room(problem, moved):
                together = moved
        tried = budget.evaluate([together] if at_once else [design for _, _, design in moves[:2]], trial.mode)
        better = [t for t in tried if merit(problem, t) > merit(problem, trial)]
        for (_, well, design), found in zip(() if at_once else moves, tried, strict=False):
            if found not in better:
                failed.add((well, design[well].geometry))
        misses = 0 if better or at_once else misses + 1
        at_once, trial = at_once and bool(better), max(better, key=lambda t: merit(problem, t), default=trial)


def _moves(problem: Problem, trial: Trial) -> list[tuple[float, int, Design]]:
    """Each move of one well that promises a gain, best first."""
    model, design = problem.realizations[0], trial.design
    if trial.npv is None:
        return []
    worth = opportunity(problem, trial)
    taken = occupied_columns(
        problem.realizations, [slot for slot in problem.wells if not slot.is_candidate]
    ) | set(_columns(problem, design).values())
    moves = []
    for well, (i, j) in _columns(problem, design).items():
        slot, nx = problem.wells[well], model.grid.shape[0]
        for column in sorted(set(product((i - 1, i, i + 1), (j - 1, j, j + 1))) - taken):
            path = in_column(slot, column, problem.realizations)
            moved = (*design[:well], replace(design[well], geometry=path), *design[well + 1 :])
            if path and not problem.constraints.broken(problem.wells, moved, [well]):
                row = None if worth is None else worth[0 if slot.injector else 1]
                gain = (
                    1.0
                    if row is None
                    else (row[column[0] + nx * column[1]] - row[i + nx * j]) * (design[well].rate or 0)
                )
                moves += [(float(gain), well, moved)] if gain > 0 else []
    return sorted(moves, key=lambda move: -move[0])


def _columns(problem: Problem, design: Design) -> dict[int, Column]:
    found = {}
    for n, (slot, plan) in enumerate(zip(problem.wells, design, strict=True)):
        if slot.is_candidate and plan.geometry:
            grid = problem.realizations[0].within(slot.layers)
            cells = plan.geometry.path.legs[0].passage(grid).cells
            i, j, _ = grid.ijk[cells[len(cells) // 2]].tolist()
            found[n] = i, j
    return found


def _has_room(problem: Problem, design: Design) -> bool:
    columns = list(_columns(problem, design).values())
    return len(set(columns)) == len(columns) and problem.is_feasible(design)
