"""Handels' method: candidates move to better neighbouring columns.

The opportunity map stands in for his eight pseudo-wells around each well.
"""

from dataclasses import dataclass, replace
from itertools import product

from ...evaluation.budget import Steps
from ...evaluation.trials import Trial, merit
from ...problem.design import Design, with_well
from ...problem.loading.candidates import Column, in_column, occupied_columns
from ...problem.problem import Problem
from ...variables.chain_rule import opportunity_map
from ...wells.straight import StraightWell
from ..stage_run import StageRun

FailedMoves = set[tuple[int, StraightWell]]
"""The wells and places that were tried alone and did not pay."""

_SINGLE_MOVES_AT_ONCE = 2
_MOST_MISSES = 2
"""Batches of single moves in a row without a gain. The later moves promise less than those did."""


@dataclass(frozen=True)
class _Move:
    promise: float
    well: int
    geometry: StraightWell

    def applied_to(self, design: Design) -> Design:
        return with_well(design, self.well, replace(design[self.well], geometry=self.geometry))


def move_to_neighbours(run: StageRun, trial: Trial, failed: FailedMoves) -> Steps[None]:
    """Move all wells at once while that pays, and then single wells, the most promising first."""
    problem, all_at_once, misses = run.problem, True, 0
    while misses < _MOST_MISSES:
        moves = [move for move in _moves(problem, trial) if (move.well, move.geometry) not in failed]
        if not moves:
            return
        singles = [] if all_at_once else moves[:_SINGLE_MOVES_AT_ONCE]
        designs = [move.applied_to(trial.design) for move in singles] or [
            _together(problem, trial.design, moves)
        ]
        tried = yield from run.evaluate(designs, trial.fidelity)
        better = [each for each in tried if merit(problem, each) > merit(problem, trial)]
        failed.update(
            (m.well, m.geometry) for m, each in zip(singles, tried, strict=False) if each not in better
        )
        misses = 0 if better or all_at_once else misses + 1
        all_at_once = all_at_once and bool(better)
        trial = max(better, key=lambda each: merit(problem, each), default=trial)


def _together(problem: Problem, design: Design, moves: list[_Move]) -> Design:
    """The design after each well's best move for which there is room."""
    together = design
    for move in moves:
        if together[move.well] == design[move.well]:
            moved = move.applied_to(together)
            columns = list(_columns(problem, moved).values())
            if len(set(columns)) == len(columns) and not problem.constraints.broken(problem.wells, moved):
                together = moved
    return together


def _moves(problem: Problem, trial: Trial) -> list[_Move]:
    """Each move of one well that promises a gain, best first. Without a map, all promise the same."""
    if trial.npv is None:
        return []
    design, nx = trial.design, problem.realizations[0].grid.shape[0]
    opportunity, columns = opportunity_map(problem.valuation, trial), _columns(problem, design)
    listed = [spec for spec in problem.wells if not spec.is_candidate]
    taken = occupied_columns(problem.realizations, listed) | set(columns.values())
    moves = []
    for well, (i, j) in columns.items():
        spec = problem.wells[well]
        for to_i, to_j in sorted(set(product((i - 1, i, i + 1), (j - 1, j, j + 1))) - taken):
            geometry = in_column(spec, (to_i, to_j), problem.realizations)
            if geometry is None:
                continue
            promise = 1.0
            if opportunity is not None:
                by_column = opportunity[0 if spec.injector else 1]
                promise = float(
                    (by_column[to_i + nx * to_j] - by_column[i + nx * j]) * (design[well].rate or 0)
                )
            move = _Move(promise, well, geometry)
            if promise > 0 and not problem.constraints.broken(problem.wells, move.applied_to(design), [well]):
                moves.append(move)
    return sorted(moves, key=lambda move: -move.promise)


def _columns(problem: Problem, design: Design) -> dict[int, Column]:
    """The column of each drilled candidate, halfway down."""
    found = {}
    for n, (spec, well) in enumerate(zip(problem.wells, design, strict=True)):
        if spec.is_candidate and well.geometry:
            grid = problem.realizations[0].within(spec.layers)
            cells = well.geometry.path.legs[0].passage(grid).cells
            i, j, _ = grid.ijk[cells[len(cells) // 2]].tolist()
            found[n] = i, j
    return found
