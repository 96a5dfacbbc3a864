"""The backward sweep.

With R = 0 for a step's equations and μ for their multipliers, NPV − Σ μ·R is made stationary in every
step's unknowns, last step first. Its derivative for a control is then that of NPV itself. In a cell,
μ is the worth of one more unit of rate of that component throughout the step.
"""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..economics import Prices
from ..errors import SimulationError
from .aquifers import read_aquifers
from .assembly import assemble
from .blocks import Jacobian
from .cells import Cells, evaluate_cells
from .completions import ConnectionSums, read_completions, sum_by
from .controls import on_voidage, read_controls
from .opportunity import OpportunityMap
from .pvt import GAS, OIL, WATER
from .run import Run, Step
from .solver import TransposedSolver
from .voidage import Voidage
from .wellbore import pull_back_head
from .wells import evaluate_wells


@dataclass(frozen=True)
class Sensitivities:
    """Derivatives of NPV, in the deck's units, for changes that last from the decision day to the end."""

    rate: dict[str, float]
    """For each well's rate target, in whichever mode, over the time in which that target holds it."""
    bhp: dict[str, float]
    """The same for its BHP target or limit."""
    connections: dict[str, dict[int, float]]
    """For the factor of each open connection, by well and zero-based cell i + nx (j + ny k)."""
    injection: np.ndarray
    """For one unit of water rate injected in column i + nx j, its cost included. NaN if no cell is active."""
    production: np.ndarray
    """The same for one unit of liquid rate produced, with the gas that comes along."""


def sweep(case: Path, prices: Prices) -> Sensitivities:
    """Differentiate the NPV of the finished run whose deck is `case`, from the output beside it."""
    try:
        with ExitStack() as files:
            run = Run(Path(case), files)
            steps = [step for step in run.steps if prices.discount(step.days).any()]
            backward = _Sweep(run, prices)
            for step in reversed(steps):
                backward.take(step)
            return backward.result()
    except (OSError, ValueError, LookupError) as error:  # output that is cut short, or laid out otherwise
        raise SimulationError(f"The adjoint cannot read the output of {case}: {error}") from error


class _Sweep:
    def __init__(self, run: Run, prices: Prices) -> None:
        self._run, self._prices = run, prices
        self._reservoir = reservoir = run.reservoir
        price = {WATER: -prices.water_production, OIL: prices.oil, GAS: prices.gas}
        self._price = np.array([price[phase] for phase in reservoir.phases])
        injection_cost = {WATER: prices.water_injection, OIL: 0.0, GAS: prices.gas_injection}
        self._injection_cost = np.array([injection_cost[phase] for phase in reservoir.phases])
        self._aquifers = read_aquifers(run)
        self._solver: TransposedSolver | None = None

        # What the steps already taken, which come later in time, would pay for a change in this one's ...
        count = len(reservoir.phases)
        nodes = reservoir.size + len(run.wells)
        self._worth = np.zeros((count, nodes))  # content (wells: only a first guess)
        self._rs_worth = np.zeros(reservoir.size)
        self._influx_worth = np.zeros(len(self._aquifers))
        self._head_worth = ConnectionSums()
        self._volume_factor_worth = np.zeros((count, len(run.wells)))

        self._rate, self._bhp = np.zeros((2, len(run.wells)))
        self._factors = ConnectionSums()
        self._map = OpportunityMap(reservoir)

    def take(self, step: Step) -> None:
        reservoir, size, count = self._reservoir, self._reservoir.size, len(self._price)
        cells, wells = evaluate_cells(reservoir, step), read_completions(reservoir, step)
        keys = wells.well * size + wells.cell
        needs_voidage = on_voidage(step) or self._volume_factor_worth.any()
        voidage = Voidage(reservoir, cells, wells) if needs_voidage else None
        controls = read_controls(
            step, wells, reservoir.phases, voidage.factors if voidage else wells.injected
        )
        equations = evaluate_wells(reservoir, cells, wells, controls)

        # The worth of each connection's rates: cash now, and the weight of the wellbore fluid next step.
        time = step.length * float(step.shares @ self._prices.discount(step.days))
        price = np.where(wells.injector, self._injection_cost[:, None], self._price[:, None])
        next_head_worth = self._head_worth.at(keys)
        rate_worth, head_worth, bhp_worth = pull_back_head(reservoir, wells, equations.idle, next_head_worth)
        rate_worth += (time * wells.efficiency * price)[:, wells.well]

        right = np.zeros((len(cells.pressure.slope), self._worth.shape[1]))
        for worth, content in zip(self._worth[:, :size], cells.content, strict=True):
            right[:, :size] += worth * content.slope
        right[:, :size] += self._rs_worth * cells.rs.slope
        right[:, :size] += sum_by(wells.cell, np.einsum("cj,cuj->uj", rate_worth, equations.by_cell), size)
        right[:count, size:] = wells.by_well(np.einsum("cj,cuj->uj", rate_worth, equations.by_well))
        right[0, size:] += bhp_worth
        if voidage:
            right[:, :size] += voidage.pull_back(self._volume_factor_worth)
        aquifer_index = np.zeros(size)
        coefficients = [aquifer.coefficients(step) for aquifer in self._aquifers]
        for aquifer, (index, _), worth in zip(self._aquifers, coefficients, self._influx_worth, strict=True):
            share = np.bincount(aquifer.cell, aquifer.share * index, size)
            aquifer_index += share
            right[:, :size] -= worth * step.length * share * cells.phase_pressure[0].slope

        jacobian = assemble(reservoir, cells, wells, equations, aquifer_index, step.length)
        multipliers = self._solve(step, jacobian, right[:count], cells)
        in_cells, in_wells = multipliers[:, :size], multipliers[:, size:]

        # From here on, the worth of a connection's rates includes all that they set off.
        rate_worth -= wells.efficiency[wells.well] * in_cells[:, wells.cell]
        rate_worth -= np.einsum("ew,ecw->cw", in_wells, equations.by_rate)[:, wells.well]
        self._rate -= in_wells[0] * equations.by_rate_target
        self._bhp -= in_wells[0] * equations.by_bhp_target
        self._factors.add(keys[wells.open], (rate_worth * equations.rate_per_factor).sum(axis=0)[wells.open])
        self._map.add(cells, in_cells, time * self._price, time * self._prices.water_injection)

        self._worth = multipliers / step.length
        self._head_worth = ConnectionSums()
        self._head_worth.add(keys, head_worth + (rate_worth * equations.by_well[:, 0]).sum(axis=0))
        if reservoir.dissolution_limits:
            self._rs_worth = (right[count] - jacobian.transposed_product(multipliers, count))[:size]
        for n, (aquifer, (_, depletion)) in enumerate(zip(self._aquifers, coefficients, strict=True)):
            influx_worth = self._influx_worth[n] * step.length + in_cells[0, aquifer.cell]
            self._influx_worth[n] -= depletion * aquifer.share @ influx_worth
        # Larger volume factors act like a lower target.
        by_target = controls.voidage * in_wells[0] * equations.by_rate_target
        self._volume_factor_worth = by_target * np.abs(wells.by_well(wells.rate))

    def _solve(self, step: Step, jacobian: Jacobian, right: np.ndarray, cells: Cells) -> np.ndarray:
        if not (self._solver and self._solver.fits(jacobian)):
            self._solver = TransposedSolver(jacobian)
        # Multipliers are compared as money for each reservoir volume, so that gas does not go unnoticed.
        size = np.array([[1.0 / b.value.mean()] for b in cells.shrinkage]).repeat(right.shape[1], axis=1)
        size[0, self._reservoir.size :] = 1.0
        try:
            multipliers = self._solver.solve(jacobian, right, self._worth * step.length, size)
            if not np.isfinite(multipliers).all():
                raise SimulationError("the multipliers are not finite")
        except SimulationError as error:
            raise SimulationError(
                f"The adjoint failed in the step to day {step.days[-1]:g}: {error}."
            ) from error
        return multipliers

    def result(self) -> Sensitivities:
        names = self._run.wells
        connections: dict[str, dict[int, float]] = {name: {} for name in names}
        well, cell = np.divmod(self._factors.keys, self._reservoir.size)
        cells = self._reservoir.global_index[cell].tolist()
        for number, index, value in zip(well.tolist(), cells, self._factors.sums.tolist(), strict=True):
            connections[names[number]][index] = value
        rate, bhp = (dict(zip(names, values.tolist(), strict=True)) for values in (self._rate, self._bhp))
        return Sensitivities(rate, bhp, connections, self._map.injection, self._map.production)
