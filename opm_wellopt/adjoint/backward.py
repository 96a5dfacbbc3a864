"""The backward sweep.

With R = 0 for a step's equations and μ for their multipliers, NPV − Σ μ·R is made stationary in every
step's unknowns, last step first. Its derivative for a control is then that of NPV itself. The derivative
of NPV for any quantity is called its worth. In a cell, μ is the worth of one more unit of rate of that
component throughout the step.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..economics import Prices
from .aquifers import read_aquifers
from .assembly import assemble
from .cells import Cells, evaluate_cells
from .linear.blocks import Jacobian
from .multipliers import Multipliers
from .opportunity import OpportunityMap
from .properties.pvt import GAS, OIL, WATER
from .run import Run, Step, opened
from .sensitivities import Sensitivities
from .wells.completions import sum_by
from .wells.couplings import Couplings
from .wells.factors import ConnectionSums, FactorDerivatives
from .wells.flow_worth import flow_worth
from .wells.model import WellModel, WellStep
from .wells.wellbore import pull_back_head


def sweep(case: Path, prices: Prices) -> Sensitivities:
    """Differentiate the NPV of the finished run whose deck is `case`, from the output beside it.

    An economic limit must have been fixed on its day, by `Prices.for_sweep`.
    Raises SimulationError if that output is incomplete, or if many steps' equations cannot be solved.
    """
    with opened(Path(case)) as run:
        steps = [step for step in run.steps if prices.discount(step.days).any()]
        backward = _Sweep(run, prices, steps)
        # Of the state before the first step only the values count, since no control can change it.
        states = [replace(step, after=step.before) for step in steps[:1]] + steps
        last_first = (evaluate_cells(run.reservoir, state) for state in reversed(states))
        for position, (cells, before) in zip(reversed(range(len(steps))), pairwise(last_first), strict=True):
            backward.take(position, cells, before)
        return backward.result()


class _Sweep:
    def __init__(self, run: Run, prices: Prices, steps: list[Step]) -> None:
        self._run, self._prices, self._steps = run, prices, steps
        self._reservoir = reservoir = run.reservoir
        self._aquifers, self._well_model = read_aquifers(run), WellModel(run)

        # What the steps already taken, which come later in time, would pay for a change in this one's ...
        count = len(reservoir.phases)
        self._state_worth = np.zeros((count + len(reservoir.memories), reservoir.size))
        self._influx_worth = np.zeros(len(self._aquifers))
        self._head_worth = ConnectionSums()
        self._density_worth = np.zeros(len(run.wells))

        self._rate, self._bhp, self._flow = np.zeros((3, len(run.wells), len(steps)))
        self._factors = FactorDerivatives(run)
        self._map = OpportunityMap(reservoir)
        self._multipliers = Multipliers((count, reservoir.size + len(run.wells)), len(steps))

    def take(self, position: int, cells: Cells, before: Cells) -> None:
        """Solve one step, given the cells at its end and at its start."""
        step, reservoir, size = self._steps[position], self._reservoir, self._reservoir.size
        model = self._well_model.linearized(step, cells, before)
        wells, rates, couplings = model.wells, model.inflow.rates, model.couplings
        keys = self._factors.keys(wells)

        # The worth of each connection's rates: cash now, and the weight of the wellbore fluid next step.
        time = step.length * float(step.shares @ self._prices.discount(step.days))
        revenue, injection_cost = self._prices_in(step)
        price = np.where(wells.injector, injection_cost[:, None], revenue[:, None])
        rate_worth, head_worth, bhp_worth = pull_back_head(
            reservoir, wells, model.inflow.idle, self._head_worth.at(keys), self._density_worth
        )
        rate_worth += (time * wells.efficiency * price)[:, wells.well]
        rate_worth, through_segments = couplings.with_segments(rate_worth)
        right = couplings.to_unknowns(rate_worth, bhp_worth + through_segments)
        right[:, :size] += self._state_worth

        aquifer_index = np.zeros(size)
        coefficients = [aquifer.coefficients(step) for aquifer in self._aquifers]
        for aquifer, (index, _), worth in zip(self._aquifers, coefficients, self._influx_worth, strict=True):
            share = np.bincount(aquifer.cell, aquifer.share * index, size)
            aquifer_index += share
            right[:, :size] -= worth * step.length * share * cells.phase_pressure[0].slope

        jacobian = assemble(reservoir, step, cells, wells, rates, model.equations, aquifer_index)
        ties = couplings.transposed_product if couplings.far_reaching else None
        multipliers = self._multipliers.solve(step, cells, jacobian, right[: len(revenue)], ties)
        in_cells, in_controls = multipliers[:, :size], multipliers[0, size:]

        # From here on, the worth of a connection's rates includes all that they set off.
        rate_worth += couplings.rate_worth(multipliers)
        self._rate[:, position] = -in_controls * model.controls.by_rate_target
        self._bhp[:, position] = -in_controls * model.controls.by_bhp_target
        self._flow[:, position] = flow_worth(model, rate_worth, in_controls)
        self._factors.add(wells, rates, model.drag, rate_worth)
        self._map.add(cells, in_cells, time * revenue, time * injection_cost[0])

        # The rest is what this step takes from the one before.
        self._state_worth = self._worth_of_state(step, jacobian, couplings, right, multipliers, before)
        head_worth += (rate_worth * rates.by_well[:, 0]).sum(axis=0)
        self._density_worth = -in_controls * model.controls.by_density
        head_worth += self._pull_back_targets(position, model, in_controls)
        self._head_worth = ConnectionSums()
        self._head_worth.add(keys, head_worth * (wells.segment == 0))
        if rescaled := self._factors.rescaled(step, is_first=position == 0):
            self._state_worth += self._factors.pull_back_welpi(rescaled, wells, model.sandface_before())
        for n, (aquifer, (_, depletion)) in enumerate(zip(self._aquifers, coefficients, strict=True)):
            influx_worth = self._influx_worth[n] * step.length + in_cells[0, aquifer.cell]
            self._influx_worth[n] -= depletion * aquifer.share @ influx_worth

    def _prices_in(self, step: Step) -> tuple[np.ndarray, np.ndarray]:
        """By phase, what a unit earns if it is produced during the step, and what it costs to inject."""
        days = np.append(step.start * self._reservoir.units.days, step.days)
        prices = self._prices.averaged(days, step.shares * self._prices.discount(step.days))
        revenue = {WATER: -prices.water_production, OIL: prices.oil, GAS: prices.gas}
        cost = {WATER: prices.water_injection, OIL: 0.0, GAS: prices.gas_injection}
        phases = self._reservoir.phases
        return np.array([revenue[phase] for phase in phases]), np.array([cost[phase] for phase in phases])

    def _worth_of_state(
        self,
        step: Step,
        jacobian: Jacobian,
        couplings: Couplings,
        right: np.ndarray,
        multipliers: np.ndarray,
        before: Cells,
    ) -> np.ndarray:
        """[unknown, cell]: the worth of the state before the step, as content and as memories."""
        size, count = self._reservoir.size, len(multipliers)
        worth = np.zeros_like(self._state_worth)
        for in_cells, content in zip(multipliers[:, :size], before.content, strict=True):
            worth += in_cells / step.length * content.slope
        if before.remembered and couplings.far_reaching:
            right = right - couplings.transposed_product(multipliers)
        for slope, memory in enumerate(before.remembered, count):
            worth += (right[slope] - jacobian.transposed_product(multipliers, slope))[:size] * memory.slope
        return worth

    def _pull_back_targets(
        self, position: int, model: WellStep, in_controls: np.ndarray
    ) -> np.ndarray | float:
        """Pass on the worth of the volume factors and the guide rates, and return that of the heads."""
        wells = model.wells
        mean_worth = -model.controls.by_means @ in_controls
        head_worth: np.ndarray | float = 0.0
        if model.shares:
            potentials, terms = model.shares.potentials, model.shares.allocation.terms
            assert model.controls.by_terms is not None
            worth = -in_controls @ model.controls.by_terms
            mean_worth += worth[terms.means]
            by_formula = self._well_model.formula.pull_back(
                self._steps[position], worth[terms.guides], model.shares.groups, wells, potentials.rate
            )
            rate_worth, limit_worth, density_worth = potentials.pull_back(
                worth[terms.potentials] + by_formula
            )
            self._bhp[:, position] += limit_worth
            self._density_worth += density_worth
            self._factors.add(wells, potentials.connections, model.drag, rate_worth)
            by_cell = np.einsum("cj,cuj->uj", rate_worth, potentials.connections.by_cell)
            self._state_worth += sum_by(wells.cell, by_cell, self._reservoir.size)
            head_worth = (rate_worth * potentials.connections.by_well[:, 0]).sum(axis=0)
        if model.voidage:
            self._state_worth += model.voidage.pull_back(mean_worth)
        return head_worth

    def result(self) -> Sensitivities:
        """The derivatives, once all steps are taken."""
        names, steps = self._run.wells, self._steps
        rate, bhp = (
            dict(zip(names, part.sum(axis=1).tolist(), strict=True)) for part in (self._rate, self._bhp)
        )
        rate_by_step, bhp_by_step, flow_by_step = (
            {name: row.tolist() for name, row in zip(names, part, strict=True) if row.any()}
            for part in (self._rate, self._bhp, self._flow)
        )
        times = [step.start for step in steps[:1]] + [step.start + step.length for step in steps]
        return Sensitivities(
            rate=rate,
            bhp=bhp,
            connections=self._factors.result(),
            injection=self._map.injection,
            production=self._map.production,
            days=[float(time * self._reservoir.units.days) for time in times],
            rate_by_step=rate_by_step,
            bhp_by_step=bhp_by_step,
            flow_by_step=flow_by_step,
            warnings=self._multipliers.warnings,
        )
