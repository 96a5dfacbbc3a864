"""What a sweep returns."""

from dataclasses import dataclass, field

import numpy as np

VERSION = 2
"""Raised whenever the same run would give other derivatives, so that stored ones are not reused."""


@dataclass(frozen=True)
class Sensitivities:
    """Derivatives of NPV, in the deck's units, for changes that last from the decision day to the end."""

    rate: dict[str, float]
    """With respect to each well's rate target, in whichever mode, while the well is controlled by it."""
    bhp: dict[str, float]
    """The same for its BHP target or limit. Under group control, the limit acts through the potential."""
    connections: dict[str, dict[int, float]]
    """For the factor of each open connection, by well and zero-based cell i + nx (j + ny k).

    It is the factor that COMPDAT first gives, before WPIMULT or WELPI. Later ones scale with it.
    """
    injection: np.ndarray
    """For one unit of water rate injected in column i + nx j, its cost included. NaN if no cell is active."""
    production: np.ndarray
    """The same for one unit of liquid rate produced, with the gas that comes along."""
    days: list[float] = field(default_factory=list)
    """The days after START that bound the report steps which count: one more than there are steps."""
    rate_by_step: dict[str, list[float]] = field(default_factory=dict)
    """The parts of `rate`, for a change in one step alone. A well with nothing but zeros is left out."""
    bhp_by_step: dict[str, list[float]] = field(default_factory=dict)
    """The same for `bhp`."""
    flow_by_step: dict[str, list[float]] = field(default_factory=dict)
    """The same for a multiplier on all of a well's flow: its connection factors and its rate target."""
    warnings: list[str] = field(default_factory=list)
    """One for each step whose equations could not be solved to the usual tolerance."""

    def connection_derivatives(self, well: str, cells: np.ndarray) -> np.ndarray:
        """The derivative of NPV with respect to the well's connection factor in each of `cells`.

        Cells are numbered i + nx (j + ny k), from zero. The derivative is zero where there is no connection.
        """
        by_cell = self.connections.get(well, {})
        return np.array([by_cell.get(int(cell), 0.0) for cell in cells], dtype=float)
