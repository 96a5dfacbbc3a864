"""The weight of the fluid column between a well's datum and its connections.

Flow fixes this head before each time step, from the rates and pressures of the step before. More gas or
less water now therefore lowers the pressure at the deeper connections in the next step.
"""

import numpy as np

from .completions import Completions
from .dual import Dual, total, where
from .reservoir import Reservoir


def pull_back_head(
    reservoir: Reservoir, wells: Completions, idle: np.ndarray, worth: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the worth of the next step's heads to that of this step's rates, heads and BHPs."""
    by_rate, by_head = np.zeros_like(wells.rate), np.zeros_like(wells.depth)
    live = np.flatnonzero(wells.live & ~idle[wells.well])
    well, depth = wells.well[live], wells.depth[live]
    heel, toe = well.searchsorted(well), well.searchsorted(well, side="right") - 1
    above = np.arange(len(live)) - 1
    at_heel = above < heel
    column = reservoir.gravity * (depth - np.where(at_heel, wells.datum[well], depth[above]))
    if not (column.any() and worth.any()):
        return by_rate, by_head, np.zeros_like(wells.bhp)

    def from_toe(values: np.ndarray) -> np.ndarray:
        sums = values.cumsum(axis=-1)
        return sums[..., toe] - sums + values

    # The segment above each connection carries all that enters at it and beyond.
    rate = wells.rate[:, live]
    passing, gross = from_toe(rate), from_toe(np.abs(rate).sum(axis=0))
    # Where streams nearly cancel, the mixture jumps about and has no useful derivative.
    steady = np.abs(passing.sum(axis=0)) > 0.9 * gross + 1e-13 * np.abs(rate).sum()
    sign = np.sign(passing.sum(axis=0))
    pressure = wells.pressure[live]
    pressure = 0.5 * (pressure + np.where(at_heel, wells.bhp[well], pressure[above]))
    flows = np.where(steady, np.maximum(passing * sign, 0.0), 1.0)
    density = mixture_density(reservoir, flows, pressure, reservoir.pvt_region[wells.cell[live]])
    slope = density.slope * (steady * column * from_toe(worth[live]))

    by_passing = slope[1:] * sign
    sums = by_passing.cumsum(axis=1)
    by_rate[:, live] = sums - (sums - by_passing)[:, heel]
    by_head[live] = 0.5 * slope[0]
    by_head[live[above]] += 0.5 * slope[0] * ~at_heel
    return by_rate, by_head, np.bincount(well, slope[0], len(wells.bhp))


def mixture_density(
    reservoir: Reservoir, flows: np.ndarray, pressure: np.ndarray, region: np.ndarray
) -> Dual:
    """Density of surface `flows`[component] mixed at `pressure`, with slopes for pressure and each flow."""
    count = len(flows) + 1
    p = Dual.seed(pressure, count, 0)
    parts = [Dual.seed(flow, count, unknown) for unknown, flow in enumerate(flows, 1)]
    pairs = zip(parts, reservoir.phases, strict=True)
    mass = total([part * reservoir.surface_density[phase][region] for part, phase in pairs])
    rs = p * 0.0
    if reservoir.live_oil:
        most = reservoir.live_oil.saturated_rs(p, region)
        dissolves = flows[-1] < most.value * flows[-2]
        rs = where(dissolves, parts[-1] / where(dissolves, parts[-2], 1.0), most)
        parts[-1] -= rs * parts[-2]
    pairs = zip(parts, reservoir.phases, strict=True)
    return mass / total([part / reservoir.fluids[phase](p, rs, region)[0] for part, phase in pairs])
