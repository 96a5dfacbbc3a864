"""The candidates that one design drills, as a vector of rates for the elimination algorithm."""

from functools import cache

import numpy as np

from ..evaluation.trials import Trial
from ..optimizers.elimination import Elimination, Rates
from ..problem.design import Design
from ..study.search import Elimination as EliminationSettings
from ..variables.objective import Objective
from ..variables.space import Space


class CandidateRates:
    """Rates are in the deck's units, with one entry for each candidate that `base` drills."""

    def __init__(self, objective: Objective, base: Design) -> None:
        problem = objective.problem
        self._objective, self._problem, self._base = objective, problem, base
        self._wells = [n for n, spec in enumerate(problem.wells) if spec.is_candidate and base[n].geometry]
        self._specs = [problem.wells[n] for n in self._wells]
        self.start = np.array([base[n].rate or 0.0 for n in self._wells])
        first = problem.realizations[0]
        self.costs = np.array(
            [problem.valuation.well_cost(problem.wells[n], base[n], first) for n in self._wells]
        )

    def algorithm(self, settings: EliminationSettings) -> Elimination:
        """Rate elimination over these candidates."""
        sets = np.array([spec.candidate_set for spec in self._specs])
        most = np.array([spec.bounds.get("rate", (0.0, np.inf))[1] for spec in self._specs])
        return Elimination(self.simulate, sets, self.costs, most, settings.beta, settings.max_dropped)

    def run(self, rates: np.ndarray) -> Trial:
        """Simulate the design with these rates. A well at zero is not drilled."""
        objective, given = self._objective, dict(zip(self._wells, rates.tolist(), strict=True))
        design = tuple(well.at_rate(given[n]) if n in given else well for n, well in enumerate(self._base))
        return objective.evaluate([design], objective.gradients.fidelity(objective.quick))[0]

    def simulate(self, rates: np.ndarray) -> Rates:
        """As `run`, in the algorithm's terms."""
        objective, trial = self._objective, self.run(rates)
        lowest = [
            min((o.lowest_rates.get(spec.name, 0.0) for o in trial.outcomes), default=0.0)
            for spec in self._specs
        ]

        @cache
        def gradient() -> np.ndarray | None:
            space = self.space_at(trial.design)
            found = (
                objective.gradients.at(objective.budget, space, space.start, trial) if len(space) else None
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
