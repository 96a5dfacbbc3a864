"""Couplings between many connections: a group's target, and the pressure drops in a multisegment well.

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
    """Propagates derivatives of NPV from connection rates to the unknowns of `size` cells and the wells."""

    size: int
    wells: Completions
    rates: ConnectionRates
    equations: WellEquations
    by_other_rates: np.ndarray | None
    """[well, component, other well]: the derivatives of a control equation through its group's target."""
    segmented: list[SegmentedWell]

    @property
    def far_reaching(self) -> bool:
        """Whether the step has group or segment couplings, which the Jacobian's blocks leave out."""
        return self.by_other_rates is not None or bool(self.segmented)

    def to_unknowns(
        self, d_objective_d_rate: np.ndarray, d_objective_d_bhp: np.ndarray | float
    ) -> np.ndarray:
        """The derivative of NPV with respect to each [unknown, node], by the chain rule.

        The arguments are its derivatives with respect to the rates [component, connection] and the BHPs.
        """
        wells, rates = self.wells, self.rates
        d_objective_d_unknowns = np.zeros((rates.by_cell.shape[1], self.size + len(wells.datum)))
        d_objective_d_unknowns[:, : self.size] = sum_by(
            wells.cell, np.einsum("cj,cuj->uj", d_objective_d_rate, rates.by_cell), self.size
        )
        d_objective_d_unknowns[: len(d_objective_d_rate), self.size :] = wells.by_well(
            np.einsum("cj,cuj->uj", d_objective_d_rate, rates.by_well)
        )
        d_objective_d_unknowns[0, self.size :] += d_objective_d_bhp
        return d_objective_d_unknowns

    def with_segments(self, d_objective_d_rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add to the derivative of NPV for each rate its effect on the heads in multisegment wells.

        Also returns the derivative with respect to each well's BHP that acts through those heads.
        """
        total, d_objective_d_bhp = d_objective_d_rate.copy(), np.zeros(len(self.wells.datum))
        for well in self.segmented:
            d_objective_d_head = (d_objective_d_rate * self.rates.by_well[:, 0])[:, well.connections].sum(
                axis=0
            )
            total[:, well.connections] += np.tensordot(d_objective_d_head, well.by_rate, axes=1)
            d_objective_d_bhp[well.well] = d_objective_d_head @ well.by_bhp
        return total, d_objective_d_bhp

    def d_objective_d_rate(self, multipliers: np.ndarray) -> np.ndarray:
        """The derivative of NPV for each rate [component, connection], through the step's equations."""
        return self._far(multipliers, self._near(multipliers))[0]

    def transposed_product(self, multipliers: np.ndarray) -> np.ndarray:
        """The part of Jᵀ `multipliers` that comes from these couplings, as [unknown, node]."""
        near = self._near(multipliers)
        d_objective_d_rate, d_objective_d_bhp = self._far(multipliers, near)
        return -self.to_unknowns(d_objective_d_rate - near, d_objective_d_bhp)

    def _near(self, multipliers: np.ndarray) -> np.ndarray:
        wells = self.wells
        in_wells = np.einsum("ew,ecw->cw", multipliers[:, self.size :], self.equations.by_rate)
        return -wells.efficiency[wells.well] * multipliers[:, wells.cell] - in_wells[:, wells.well]

    def _far(self, multipliers: np.ndarray, d_objective_d_rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.by_other_rates is not None:
            in_groups = np.tensordot(multipliers[0, self.size :], self.by_other_rates, axes=1)
            d_objective_d_rate = d_objective_d_rate - in_groups[:, self.wells.well]
        return self.with_segments(d_objective_d_rate)
