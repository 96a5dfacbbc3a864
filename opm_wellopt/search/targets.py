"""The stages that find distinct places for one well: screening, local searches and confirmation."""

import math
from dataclasses import replace

import numpy as np

from ..evaluation.budget import Steps
from ..evaluation.evaluator import Request
from ..evaluation.trials import Trial
from ..problem.design import Design
from ..problem.limits.spacing import distances
from ..problem.problem import Problem
from ..variables.chain_rule import opportunity_map
from . import tuning
from .stage_run import StageRun
from .steppers.columns import Columns
from .steppers.groups import ExactGroup
from .steppers.local_search import take_steps

_LEAST_CELLS_APART, _SHARE_OF_THE_FIELD = 2.5, 0.1
"""Two targets are at least so many cells apart, and so much of the field's width. Closer ones would drain the
same oil."""


class TargetSearch:
    """What the stages know of the places that they have tried."""

    def __init__(self, problem: Problem, well: int, base: Design, count: int) -> None:
        self._problem, self._well, self.base, self.count = problem, well, base, count
        grid = problem.realizations[0].within(problem.wells[well].layers)
        cells = max(_LEAST_CELLS_APART, _SHARE_OF_THE_FIELD * math.sqrt(len(grid.columns)))
        cell = math.sqrt(grid.mean_size[:2].prod())
        self.separation = max(cells * cell, problem.study.constraints.min_spacing or 0.0)
        """The least distance on the map between two targets' open intervals, in the deck's length unit."""
        self.screened: dict[Design, float] = {}
        """What each design adds to the base case, with real wells on the model that is searched."""
        self.confirmed: list[Trial] = []
        """The targets on the full model, best first."""
        self.base_trial: Trial | None = None
        self._base_npv = 0.0

    def screen(self, run: StageRun) -> Steps[None]:
        """Run the well in the columns that may hold the best target, or another that is far from it."""
        model, panel = run.model, run.panel
        (base,) = yield [Request(self.base, model, panel)]
        if base.npv is None:
            return
        self._base_npv, maps = base.npv, None
        if run.designs_left > tuning.FEWEST_STEPS:
            (swept,) = yield [Request(self.base, replace(model, gradient=True), panel)]
            maps = opportunity_map(self._problem.valuation, swept)
        columns = Columns(
            run, None if maps is None else maps[0 if self._problem.wells[self._well].injector else 1]
        )
        designs: dict[int, Design] = {}

        def rivals(known: dict[int, float]) -> np.ndarray:
            """For each column, the one that it must beat to change the list of targets."""
            by_design = {designs[n]: n for n in known}
            leaders = [by_design[d] for d in self._distinct({d: known[n] for d, n in by_design.items()})]
            last = leaders[-1] if len(leaders) == self.count else min(known, key=known.__getitem__)
            found = np.full(len(columns.places), last)
            for leader in reversed(leaders):
                found[np.linalg.norm(columns.places - columns.places[leader], axis=1) < self.separation] = (
                    leader
                )
            return found

        optimizer, most = columns.optimizer(rivals), tuning.MOST_COARSE_RUNS
        while asked := optimizer.ask()[: min(run.designs_left, most - len(designs))]:
            designs |= {n: columns.design(n) for n in asked}
            trials = yield from self._evaluate(run, [designs[n] for n in asked])
            if len(asked) < len(optimizer.ask()):
                return
            optimizer.tell([trial.score for trial in trials])

    def improve(self, run: StageRun) -> Steps[None]:
        """Follow the gradient from each of the best places, and run the real well where that ends."""
        group = ExactGroup(run, run.smooth(tuning.NARROWING), tuning.NARROWING)
        starts = self._distinct(self.screened)[: group.steps_left // tuning.FEWEST_STEPS]
        searches = [group.begin(run.vector(design)) for design in starts]
        if searches:
            steps = min(
                group.steps_left // len(searches) - 1, tuning.STEPS_TO_REFINE
            )  # one is for real wells
            yield from take_steps(group, searches, steps)
            ends = [search.trial.design for search in searches if search.trial]
            yield from self._evaluate(run, ends[: run.designs_left])

    def confirm(self, run: StageRun) -> Steps[None]:
        """Run the best places in full. While runs are left, one that fails is replaced by the next."""
        real, budget = run.search.calibration.real, run.search.budget
        (self.base_trial,) = yield [Request(self.base, real)]
        values = {run.search.setup.start_design: -math.inf} | self.screened
        while True:
            requests = budget.affordable([Request(design, real) for design in self._distinct(values)])
            trials = yield requests
            self.confirmed = sorted((t for t in trials if t.npv is not None), key=lambda trial: -trial.score)
            if len(self.confirmed) == len(trials):
                return
            for trial in trials:
                if trial.npv is None:
                    del values[trial.design]

    def _evaluate(self, run: StageRun, designs: list[Design]) -> Steps[list[Trial]]:
        trials = yield [Request(design, run.model, run.panel) for design in designs]
        for trial in trials:
            is_drilled = trial.design[self._well].geometry is not None
            if trial.npv is not None and is_drilled and self._problem.is_feasible(trial.design):
                self.screened[trial.design] = trial.npv - self._base_npv
        return trials

    def _distinct(self, values: dict[Design, float]) -> list[Design]:
        """Up to `count` designs, best first, of which none is near a better one."""
        chosen: dict[Design, np.ndarray] = {}
        for design in sorted(values, key=lambda design: -values[design]):
            if len(chosen) == self.count:
                break
            geometry = design[self._well].geometry
            if geometry is None:
                continue
            # Flattened, but for a trace of depth that keeps a vertical well's length above zero.
            own = geometry.path.ends * [1, 1, 1e-6]
            if all(distances(own, other).min() >= self.separation for other in chosen.values()):
                chosen[design] = own
        return list(chosen)
