"""The backward sweep, which solves the adjoint equations from the last report step to the first.

Let R = 0 be a step's equations, and μ their adjoint variables (Lagrange multipliers). The sweep chooses μ so
that NPV − Σ μ·R is stationary in every step's unknowns. The partial derivative of that sum with respect to a
control is then the total derivative of NPV.

A name such as `d_objective_d_state` is the derivative of NPV with respect to that quantity. In a cell, μ is
the NPV gained by adding one unit of surface rate of that component throughout the step.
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
from .wells.flow_derivative import flow_derivative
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
        # No control can change the state before the first step, so only its values are used.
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

        # Derivatives of NPV with respect to what this step hands on to the later steps.
        count = len(reservoir.phases)
        self._d_objective_d_state = np.zeros((count + len(reservoir.memories), reservoir.size))
        self._d_objective_d_influx = np.zeros(len(self._aquifers))
        self._d_objective_d_head = ConnectionSums()
        self._d_objective_d_density = np.zeros(len(run.wells))

        self._rate, self._bhp, self._flow = np.zeros((3, len(run.wells), len(steps)))
        self._factors = FactorDerivatives(run)
        self._map = OpportunityMap(reservoir)
        self._multipliers = Multipliers((count, reservoir.size + len(run.wells)), len(steps))

    def take(self, position: int, cells: Cells, before: Cells) -> None:
        """Solve one step's adjoint equations, given the cells at its end and at its start."""
        step, reservoir, size = self._steps[position], self._reservoir, self._reservoir.size
        model = self._well_model.linearized(step, cells, before)
        wells, rates, couplings = model.wells, model.inflow.rates, model.couplings
        keys = self._factors.keys(wells)

        # A connection's rates earn cash now, and set the weight of the wellbore fluid in the next step.
        time = step.length * float(step.shares @ self._prices.discount(step.days))
        revenue, injection_cost = self._prices_in(step)
        price = np.where(wells.injector, injection_cost[:, None], revenue[:, None])
        d_objective_d_rate, d_objective_d_head, d_objective_d_bhp = pull_back_head(
            reservoir,
            wells,
            model.inflow.idle,
            self._d_objective_d_head.at(keys),
            self._d_objective_d_density,
        )
        d_objective_d_rate += (time * wells.efficiency * price)[:, wells.well]
        d_objective_d_rate, through_segments = couplings.with_segments(d_objective_d_rate)
        right = couplings.to_unknowns(d_objective_d_rate, d_objective_d_bhp + through_segments)
        right[:, :size] += self._d_objective_d_state

        aquifer_index = np.zeros(size)
        coefficients = [aquifer.coefficients(step) for aquifer in self._aquifers]
        for aquifer, (index, _), d_objective_d_total_influx in zip(
            self._aquifers, coefficients, self._d_objective_d_influx, strict=True
        ):
            share = np.bincount(aquifer.cell, aquifer.share * index, size)
            aquifer_index += share
            right[:, :size] -= (
                d_objective_d_total_influx * step.length * share * cells.phase_pressure[0].slope
            )

        jacobian = assemble(reservoir, step, cells, wells, rates, model.equations, aquifer_index)
        ties = couplings.transposed_product if couplings.far_reaching else None
        multipliers = self._multipliers.solve(step, cells, jacobian, right[: len(revenue)], ties)
        in_cells, in_controls = multipliers[:, :size], multipliers[0, size:]

        # From here on, the derivative includes the rates' effect through this step's equations.
        d_objective_d_rate += couplings.d_objective_d_rate(multipliers)
        self._rate[:, position] = -in_controls * model.controls.by_rate_target
        self._bhp[:, position] = -in_controls * model.controls.by_bhp_target
        self._flow[:, position] = flow_derivative(model, d_objective_d_rate, in_controls)
        self._factors.add(wells, rates, model.drag, d_objective_d_rate)
        self._map.add(cells, in_cells, time * revenue, time * injection_cost[0])

        # Pass the derivatives back to the quantities that this step takes from the one before.
        self._d_objective_d_state = self._pull_back_state(
            step, jacobian, couplings, right, multipliers, before
        )
        d_objective_d_head += (d_objective_d_rate * rates.by_well[:, 0]).sum(axis=0)
        self._d_objective_d_density = -in_controls * model.controls.by_density
        d_objective_d_head += self._pull_back_targets(position, model, in_controls)
        self._d_objective_d_head = ConnectionSums()
        self._d_objective_d_head.add(keys, d_objective_d_head * (wells.segment == 0))
        if rescaled := self._factors.rescaled(step, is_first=position == 0):
            self._d_objective_d_state += self._factors.pull_back_welpi(
                rescaled, wells, model.sandface_before()
            )
        for n, (aquifer, (_, depletion)) in enumerate(zip(self._aquifers, coefficients, strict=True)):
            d_objective_d_influx = self._d_objective_d_influx[n] * step.length + in_cells[0, aquifer.cell]
            self._d_objective_d_influx[n] -= depletion * aquifer.share @ d_objective_d_influx

    def _prices_in(self, step: Step) -> tuple[np.ndarray, np.ndarray]:
        """The revenue per surface volume produced and the cost per surface volume injected, by phase."""
        days = np.append(step.start * self._reservoir.units.days, step.days)
        prices = self._prices.averaged(days, step.shares * self._prices.discount(step.days))
        revenue = {WATER: -prices.water_production, OIL: prices.oil, GAS: prices.gas}
        cost = {WATER: prices.water_injection, OIL: 0.0, GAS: prices.gas_injection}
        phases = self._reservoir.phases
        return np.array([revenue[phase] for phase in phases]), np.array([cost[phase] for phase in phases])

    def _pull_back_state(
        self,
        step: Step,
        jacobian: Jacobian,
        couplings: Couplings,
        right: np.ndarray,
        multipliers: np.ndarray,
        before: Cells,
    ) -> np.ndarray:
        """The derivative of NPV with respect to the state before the step, as [unknown, cell].

        That state acts through the cells' contents, and through history variables such as turning points.
        """
        size, count = self._reservoir.size, len(multipliers)
        d_objective_d_state = np.zeros_like(self._d_objective_d_state)
        for in_cells, content in zip(multipliers[:, :size], before.content, strict=True):
            d_objective_d_state += in_cells / step.length * content.slope
        if before.remembered and couplings.far_reaching:
            right = right - couplings.transposed_product(multipliers)
        for slope, memory in enumerate(before.remembered, count):
            d_objective_d_memory = right[slope] - jacobian.transposed_product(multipliers, slope)
            d_objective_d_state += d_objective_d_memory[:size] * memory.slope
        return d_objective_d_state

    def _pull_back_targets(
        self, position: int, model: WellStep, in_controls: np.ndarray
    ) -> np.ndarray | float:
        """Propagate derivatives back through the RESV volume factors, the guide rates and the potentials.

        Returns their part of the derivative of NPV with respect to each connection's hydrostatic head.
        """
        wells = model.wells
        d_objective_d_means = -model.controls.by_means @ in_controls
        d_objective_d_head: np.ndarray | float = 0.0
        if model.shares:
            potentials, terms = model.shares.potentials, model.shares.allocation.terms
            assert model.controls.by_terms is not None
            d_objective_d_terms = -in_controls @ model.controls.by_terms
            d_objective_d_means += d_objective_d_terms[terms.means]
            by_formula = self._well_model.formula.pull_back(
                self._steps[position],
                d_objective_d_terms[terms.guides],
                model.shares.groups,
                wells,
                potentials.rate,
            )
            d_objective_d_rate, d_objective_d_bhp_limit, d_objective_d_density = potentials.pull_back(
                d_objective_d_terms[terms.potentials] + by_formula
            )
            self._bhp[:, position] += d_objective_d_bhp_limit
            self._d_objective_d_density += d_objective_d_density
            self._factors.add(wells, potentials.connections, model.drag, d_objective_d_rate)
            by_cell = np.einsum("cj,cuj->uj", d_objective_d_rate, potentials.connections.by_cell)
            self._d_objective_d_state += sum_by(wells.cell, by_cell, self._reservoir.size)
            d_objective_d_head = (d_objective_d_rate * potentials.connections.by_well[:, 0]).sum(axis=0)
        if model.voidage:
            self._d_objective_d_state += model.voidage.pull_back(d_objective_d_means)
        return d_objective_d_head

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
