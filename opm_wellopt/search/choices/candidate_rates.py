"""The candidates that one design drills, as a vector of rates for the elimination algorithm."""

import numpy as np

from ...evaluation.budget import Steps
from ...evaluation.trials import Trial
from ...problem.design import Design
from ...variables.space import Space
from ..stage_run import StageRun
from .gradient_projection import Elimination, Rates


class CandidateRates:
    """Rates are in the deck's units, with one entry for each candidate that `base` drills."""

    def __init__(self, run: StageRun, base: Design) -> None:
        problem = run.problem
        self._run, self._problem, self._base = run, problem, base
        self._wells = [n for n, spec in enumerate(problem.wells) if spec.is_candidate and base[n].geometry]
        self._specs = [problem.wells[n] for n in self._wells]
        self.start = np.array([base[n].rate or 0.0 for n in self._wells])
        first = problem.realizations[0]
        self.costs = np.array(
            [problem.valuation.well_cost(problem.wells[n], base[n], first) for n in self._wells]
        )

    def algorithm(self) -> Elimination:
        """Rate elimination over these candidates."""
        settings = self._problem.study.optimizer.elimination
        sets = np.array([spec.candidate_set for spec in self._specs])
        most = np.array([spec.bounds.get("rate", (0.0, np.inf))[1] for spec in self._specs])
        return Elimination(self.simulate, sets, self.costs, most, settings.beta, settings.max_dropped)

    def trial(self, rates: np.ndarray) -> Steps[Trial]:
        """Simulate the design with these rates. A well at zero is not drilled."""
        run, given = self._run, dict(zip(self._wells, rates.tolist(), strict=True))
        design = tuple(well.at_rate(given[n]) if n in given else well for n, well in enumerate(self._base))
        (trial,) = yield from run.evaluate([design], run.search.gradients.fidelity(run.model))
        return trial

    def simulate(self, rates: np.ndarray) -> Steps[Rates]:
        """As `trial`, in the algorithm's terms."""
        trial = yield from self.trial(rates)
        lowest = [
            min((o.lowest_rates.get(spec.name, 0.0) for o in trial.outcomes), default=0.0)
            for spec in self._specs
        ]

        def gradient() -> Steps[np.ndarray | None]:
            space = self.space_at(trial.design)
            found = (
                (yield from self._run.search.gradients.at(space, space.start, trial)) if len(space) else None
            )
            if found is None:
                return None
            by_rate = np.zeros(len(rates))
            by_rate[rates > 0] = found / space.scale
            return by_rate

        before_drilling = trial.score + self._problem.drilling_cost(trial.design)
        return Rates(rates, before_drilling, np.array(lowest), gradient)

    def space_at(self, design: Design) -> Space:
        """The space of the rates of those candidates that a design still drills."""
        free = [("rate",) if n in self._wells and well.geometry else () for n, well in enumerate(design)]
        return Space(self._problem, free, design)
