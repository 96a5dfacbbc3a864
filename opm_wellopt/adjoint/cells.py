"""The fluids in every cell at the end of a step, with derivatives for the cell's own unknowns.

The unknowns are pressure, then Sw if there is water, then Sg or Rs if there are oil and gas. Under DRSDT
one more slope follows, for the Rs of the step before, which is no unknown of this step.
"""

from dataclasses import dataclass

import numpy as np

from .dual import Dual, total, where
from .pvt import GAS, OIL, WATER, expansion
from .reservoir import Reservoir
from .run import Step


@dataclass(frozen=True)
class Cells:
    """Lists follow `Reservoir.phases`. A component is a phase as it is at the surface."""

    pressure: Dual
    rs: Dual
    pore_volume: Dual
    hydrocarbon_saturation: Dual
    phase_pressure: list[Dual]
    density: list[Dual]
    shrinkage: list[Dual]
    """b = 1/B."""
    mobility: list[Dual]
    """kr b/μ: surface volume of the phase's own component."""
    content: list[Dual]
    """Surface volume of each component in the cell."""
    total_mobility: Dual
    """Σ kr/μ."""
    yields: list[Dual]
    """`mobility` by component: dissolved gas counts as gas."""


def evaluate_cells(reservoir: Reservoir, step: Step) -> Cells:
    phases, region = reservoir.phases, reservoir.pvt_region
    count = len(phases) + bool(reservoir.dissolution_limits)
    pressure = Dual.seed(step.after["PRESSURE"], count, 0)
    sw = sg = rs = Dual.seed(np.zeros(reservoir.size), count)
    if WATER in phases:
        sw = Dual.seed(step.after["SWAT"], count, 1)
    if OIL not in phases:
        sg = 1.0 - sw
    elif GAS in phases:
        sg = Dual.seed(step.after["SGAS"], count, len(phases) - 1)
        if reservoir.live_oil:
            sg, rs = _gas_and_rs(reservoir, step, pressure, sw, sg)
    saturation = {WATER: sw, OIL: 1.0 - sw - sg, GAS: sg}
    kr, capillary = reservoir.saturation_functions(sw, sg, reservoir.saturation_region)
    rock = expansion(pressure, reservoir.rock_pressure, reservoir.rock_compressibility)
    pore_volume = rock * reservoir.pore_volume

    pressures, density, shrinkage, mobility, content = [], [], [], [], []
    for phase in phases:
        pressures.append(pressure + capillary[phase] if phase in capillary else pressure)
        b, b_over_viscosity = reservoir.fluids[phase](pressures[-1], rs, region)
        surface = reservoir.surface_density[phase][region]
        if phase == OIL and reservoir.live_oil:
            surface = rs * reservoir.surface_density[GAS][region] + surface
        density.append(b * surface)
        shrinkage.append(b)
        mobility.append(kr[phase] * b_over_viscosity)
        content.append(pore_volume * saturation[phase] * b)
    yields = list(mobility)
    if reservoir.live_oil:
        content[-1] += rs * content[-2]
        yields[-1] += rs * mobility[-2]
    total_mobility = total([m / b for m, b in zip(mobility, shrinkage, strict=True)])
    return Cells(
        pressure,
        rs,
        pore_volume,
        1.0 - sw,
        pressures,
        density,
        shrinkage,
        mobility,
        content,
        total_mobility,
        yields,
    )


def _gas_and_rs(
    reservoir: Reservoir, step: Step, pressure: Dual, sw: Dual, unknown: Dual
) -> tuple[Dual, Dual]:
    """The last unknown is Sg where there is free gas, or no oil to hold any, and Rs elsewhere."""
    assert reservoir.live_oil
    rs = step.after["RS"]
    free = (unknown.value > 0.0) | (sw.value > 1.0 - 1e-6)
    most = reservoir.live_oil.saturated_rs(pressure, reservoir.pvt_region)
    earlier = [number for number in reservoir.dissolution_limits if number < step.number]
    if earlier:
        rate, everywhere = reservoir.dissolution_limits[max(earlier)]
        cap = Dual.seed(step.before["RS"] + rate * step.length, len(pressure.slope), -1)
        # Flow applied the cap at each of its own time steps, so ask which bound the result lies nearer to.
        capped = (np.abs(rs - cap.value) < np.abs(rs - most.value)) & (rs < most.value * (1.0 - 1e-6))
        if not everywhere:
            capped &= step.before["SGAS"] > 1e-7
        most = where(capped, cap, most)
    return Dual(unknown.value, unknown.slope * free), Dual(rs, np.where(free, most.slope, unknown.slope))
