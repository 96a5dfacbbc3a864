"""Well potentials: the rates that each well would have at its pressure limits, with no limit on rate.

Flow finds them before each time step, and shares out a group's target by them. That is how a well under
group control comes to depend on its connection factors and on its BHP limit.
"""

import numpy as np

from ..dual import where
from ..reservoir import Reservoir
from ..run import Step
from .completions import Completions
from .inflow import ConnectionRates
from .sandface import Sandface
from .segments import SegmentedWell
from .tubing import Tubing

_MOST_ITERATIONS = 12
_PRESSURE_TOLERANCE = 1e-5  # relative


class Potentials:
    """The potentials of a step's wells. `before` has the cells as they were before the step."""

    def __init__(
        self,
        reservoir: Reservoir,
        step: Step,
        wells: Completions,
        before: Sandface,
        tubing: Tubing,
        segmented: list[SegmentedWell],
    ) -> None:
        self._wells, self._before = wells, before
        sign = np.where(wells.injector, -1.0, 1.0)
        # The heads of a multisegment well include its loss, which grows with the square of the mass rate.
        weights = np.array([reservoir.fluids.surface_density[phase][0] for phase in reservoir.phases])
        mass, loss = weights @ wells.well_rate, np.zeros(len(sign))
        for well in segmented:
            shares = np.abs(weights @ wells.rate[:, well.connections])
            loss[well.well] = well.loss @ shares / max(shares.sum(), 1e-30)
        loss = np.where(loss * mass > 0.0, loss, 0.0)
        steepness = np.divide(loss, mass**2, out=np.zeros_like(loss), where=loss != 0.0)

        # Newton's method, from the high rates that the BHP limit alone would give.
        bhp = wells.bhp_limit - loss
        for _ in range(_MOST_ITERATIONS):
            self.connections = self._rates_at(bhp)
            self.rate = wells.by_well(self.connections.per_factor * wells.factor)
            """[component, well], negative for an injector."""
            lifted = tubing.bhp(step, wells, self.rate)
            on_thp = lifted.limited & (sign * lifted.bhp > sign * wells.bhp_limit)
            needed = (
                np.where(on_thp, lifted.bhp, wells.bhp_limit) + steepness * (weights @ self.rate) ** 2 - loss
            )
            self._by_rate = on_thp * lifted.by_rate + np.outer(
                weights, 2.0 * steepness * (weights @ self.rate)
            )
            self._response = wells.by_well(self.connections.by_well[:, 0])
            self._damping = np.maximum(1.0 - (self._by_rate * self._response).sum(axis=0), 1e-3)
            change = (needed - bhp) / self._damping
            if not (np.abs(change) > _PRESSURE_TOLERANCE * np.abs(bhp)).any():
                break
            bhp = bhp + change
        self._on_bhp, self._by_density = ~on_thp, on_thp * lifted.by_density

    def _rates_at(self, bhp: np.ndarray) -> ConnectionRates:
        """The connection rates at these BHPs. Crossflow is left out, since it is rare at a well's limit."""
        wells, before = self._wells, self._before
        producer = ~wells.injector[wells.well]
        drawdown = before.pressure.value - wells.pressure - (bhp - wells.bhp)[wells.well]
        pairs = zip(before.inflow(drawdown), before.outflow(drawdown, wells.injected), strict=True)
        yields = [where(producer, *pair) for pair in pairs]
        flowing = wells.live & ~wells.stopped[wells.well] & ((drawdown > 0.0) == producer)
        return ConnectionRates.of(before, yields, drawdown, wells.factor * flowing)

    def pull_back(self, d_objective_d_potentials: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Propagate the derivative of NPV with respect to the potentials `rate` to what they depend on.

        Returns the derivatives for the rates of `connections`, the BHP limits and the wellbore densities.
        """
        d_objective_d_pressure = (d_objective_d_potentials * self._response).sum(axis=0) / self._damping
        d_objective_d_rate = (d_objective_d_potentials + self._by_rate * d_objective_d_pressure)[
            :, self._wells.well
        ]
        return (
            d_objective_d_rate,
            d_objective_d_pressure * self._on_bhp,
            d_objective_d_pressure * self._by_density,
        )
