"""Ties that reach across many connections: a group's target, and the pressure drops along a segmented well.

They would fill the Jacobian with dense blocks, so the solver applies them as an operator instead.
"""

from dataclasses import dataclass

import numpy as np

from .completions import Completions, sum_by
from .equations import WellEquations
from .inflow import ConnectionRates
from .segments import SegmentedWell


@dataclass(frozen=True)
class Couplings:
    """Passes worth from the connections' rates to the unknowns of a step's `size` cells and its wells."""

    size: int
    wells: Completions
    rates: ConnectionRates
    equations: WellEquations
    by_other_rates: np.ndarray | None
    """[well, component, other well]: the derivatives of a control equation through its group's target."""
    segmented: list[SegmentedWell]

    @property
    def far_reaching(self) -> bool:
        """Whether there is anything that the Jacobian lacks."""
        return self.by_other_rates is not None or bool(self.segmented)

    def to_unknowns(self, rate_worth: np.ndarray, bhp_worth: np.ndarray | float) -> np.ndarray:
        """From the worth of rates [component, connection] and BHPs to that of [unknown, node]."""
        wells, rates = self.wells, self.rates
        worth = np.zeros((rates.by_cell.shape[1], self.size + len(wells.datum)))
        worth[:, : self.size] = sum_by(
            wells.cell, np.einsum("cj,cuj->uj", rate_worth, rates.by_cell), self.size
        )
        worth[: len(rate_worth), self.size :] = wells.by_well(
            np.einsum("cj,cuj->uj", rate_worth, rates.by_well)
        )
        worth[0, self.size :] += bhp_worth
        return worth

    def with_segments(self, rate_worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The worth of the rates and of the BHPs, with what they do to the heads in segmented wells."""
        total, bhp_worth = rate_worth.copy(), np.zeros(len(self.wells.datum))
        for well in self.segmented:
            head_worth = (rate_worth * self.rates.by_well[:, 0])[:, well.connections].sum(axis=0)
            total[:, well.connections] += np.tensordot(head_worth, well.by_rate, axes=1)
            bhp_worth[well.well] = head_worth @ well.by_bhp
        return total, bhp_worth

    def rate_worth(self, multipliers: np.ndarray) -> np.ndarray:
        """[component, connection]: the worth of all that a rate sets off in the step's equations."""
        return self._far(multipliers, self._near(multipliers))[0]

    def transposed_product(self, multipliers: np.ndarray) -> np.ndarray:
        """[unknown, node]: what Jᵀ `multipliers` lacks without these ties."""
        near = self._near(multipliers)
        rate_worth, bhp_worth = self._far(multipliers, near)
        return -self.to_unknowns(rate_worth - near, bhp_worth)

    def _near(self, multipliers: np.ndarray) -> np.ndarray:
        wells = self.wells
        in_wells = np.einsum("ew,ecw->cw", multipliers[:, self.size :], self.equations.by_rate)
        return -wells.efficiency[wells.well] * multipliers[:, wells.cell] - in_wells[:, wells.well]

    def _far(self, multipliers: np.ndarray, rate_worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.by_other_rates is not None:
            in_groups = np.tensordot(multipliers[0, self.size :], self.by_other_rates, axes=1)
            rate_worth = rate_worth - in_groups[:, self.wells.well]
        return self.with_segments(rate_worth)
