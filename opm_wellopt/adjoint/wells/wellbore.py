"""The weight of the fluid column between a standard well's datum and its connections.

Flow fixes this head before each time step, from the rates and pressures of the step before. More gas or
less water now therefore lowers the pressure at the deeper connections in the next step.
"""

import numpy as np

from ..dual import Dual
from ..properties.fluids import Mixture
from ..reservoir import Reservoir
from .completions import Completions

_ONE_WAY = 0.9  # of all that enters a stretch of the well, the share that must pass on in one direction


def pull_back_head(
    reservoir: Reservoir,
    wells: Completions,
    idle: np.ndarray,
    d_objective_d_next_head: np.ndarray,
    d_objective_d_density: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Propagate derivatives of NPV from the next step's hydrostatic heads back to this step.

    The arguments are the derivatives for each connection's head in the next step, and for the fluid density
    at each well's heel. Returns those for this step's rates [component, connection], heads [connection] and
    BHPs [well].
    """
    by_rate, by_head = np.zeros_like(wells.rate), np.zeros_like(wells.depth)
    live = np.flatnonzero(wells.live & ~idle[wells.well])
    well, depth = wells.well[live], wells.depth[live]
    heel, toe = well.searchsorted(well), well.searchsorted(well, side="right") - 1
    above = np.arange(len(live)) - 1
    at_heel = above < heel
    column = reservoir.gravity * (depth - np.where(at_heel, wells.datum[well], depth[above]))

    def from_toe(values: np.ndarray) -> np.ndarray:
        sums = values.cumsum(axis=-1)
        return sums[..., toe] - sums + values

    by_density = column * from_toe(d_objective_d_next_head[live]) + at_heel * d_objective_d_density[well]
    if not by_density.any():
        return by_rate, by_head, np.zeros_like(wells.bhp)
    # The stretch above each connection carries all that enters at it and beyond.
    rate = wells.rate[:, live]
    pressure = wells.pressure[live]
    pressure = 0.5 * (pressure + np.where(at_heel, wells.bhp[well], pressure[above]))
    gross = from_toe(np.abs(rate).sum(axis=0))
    mixture, steady = stream(
        reservoir, from_toe(rate), gross, pressure, reservoir.pvt_region[wells.cell[live]]
    )
    slope = mixture.density.slope * (steady * by_density)

    sums = slope[1:].cumsum(axis=1)
    by_rate[:, live] = sums - (sums - slope[1:])[:, heel]
    by_head[live] = 0.5 * slope[0]
    by_head[live[above]] += 0.5 * slope[0] * ~at_heel
    return by_rate, by_head, np.bincount(well, slope[0], len(wells.bhp))


def stream(
    reservoir: Reservoir, passing: np.ndarray, gross: np.ndarray, pressure: np.ndarray, region: np.ndarray
) -> tuple[Mixture, np.ndarray]:
    """The fluid in stretches of a well, with slopes for `pressure` and then for `passing`[component].

    `gross` is the sum of the sizes of the rates that make up `passing`. Where they nearly cancel, the
    mixture jumps about and has no useful derivative. The second result says where it has one.
    """
    net, count = passing.sum(axis=0), len(passing) + 1
    steady = np.abs(net) > _ONE_WAY * gross + 1e-13 * gross.max(initial=0.0)
    sign = np.sign(net)
    flows = np.where(steady, np.maximum(passing * sign, 0.0), 1.0)
    parts = [Dual(flow, Dual.seed(flow, count, n).slope * sign) for n, flow in enumerate(flows, 1)]
    return reservoir.fluids.mixture(parts, Dual.seed(pressure, count, 0), region), steady
