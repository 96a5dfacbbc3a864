"""The fluids in every cell at the end of a step, with derivatives for the cell's own unknowns.

The unknowns are pressure, then Sw if there is water, and then Sg, Rs or Rv if there are oil and gas. One more
derivative follows for each history variable in `Reservoir.memories`, which earlier steps have fixed.
"""

from dataclasses import dataclass

import numpy as np

from .dual import Dual, at_least, where
from .properties.curves import ROUNDING
from .properties.pvt import GAS, OIL, WATER
from .reservoir import Reservoir
from .run import Step

_WATER_FILLED = 1.0 - 1e-6
_FREE_GAS = 1e-7  # the Sg above which DRSDT with the option FREE holds
# History variables that record an extreme: the quantity, and 1 for its maximum or -1 for its minimum.
_EXTREMES = {
    "SOMAX": (OIL, 1.0),
    "SOMIN": (OIL, -1.0),
    "SGMAX": (GAS, 1.0),
    "SWHY1": (WATER, -1.0),
    "PRESROCC": ("PRESSURE", -1.0),
}


@dataclass(frozen=True)
class Cells:
    """The state and fluid properties of all active cells, in the deck's units.

    Lists follow `Reservoir.phases`. A component is a phase as it is at surface conditions.
    """

    pressure: Dual
    sw: Dual
    sg: Dual
    rs: Dual
    rv: Dual
    pore_volume: Dual
    compaction: Dual | None
    """The multiplier of transmissibility, if there are rock tables."""
    phase_pressure: list[Dual]
    density: list[Dual]
    shrinkage: list[Dual]
    """b = 1/B."""
    fluidity: list[Dual]
    """b/μ."""
    mobility: list[Dual]
    """kr b/μ: surface volume of the phase's own component."""
    content: list[Dual]
    """Surface volume of each component in the cell."""
    remembered: list[Dual]
    """Each of `Reservoir.memories`, as the next step will find it."""


def evaluate_cells(reservoir: Reservoir, step: Step) -> Cells:
    """All active cells, in the state that Flow reported at the end of the step."""
    phases, region, fluids = reservoir.phases, reservoir.pvt_region, reservoir.fluids
    count = len(phases) + len(reservoir.memories)
    memory = {
        name: Dual.seed(_recalled(name, step, phases), count, slope)
        for slope, name in enumerate(reservoir.memories, len(phases))
    }
    pressure = Dual.seed(step.after["PRESSURE"], count, 0)
    sw = sg = rs = rv = Dual.seed(np.zeros(reservoir.size), count)
    if WATER in phases:
        sw = Dual.seed(step.after["SWAT"], count, 1)
    if OIL not in phases:
        sg = 1.0 - sw
    elif GAS in phases:
        sg = Dual.seed(step.after["SGAS"], count, len(phases) - 1)

    # Where gas or oil has vanished into the other phase, Rs or Rv takes over as the unknown.
    unknown, no_gas, no_oil = sg.slope, *_vanished(reservoir, sw.value, sg.value)
    if fluids.live_oil or fluids.wet_gas:
        sg = Dual(sg.value, np.where(no_oil, -sw.slope, unknown * ~no_gas))
    so = 1.0 - sw - sg
    capillary = reservoir.saturation_functions.capillary_pressures(sw, sg, memory)
    pressures = [pressure + capillary[phase] if phase in capillary else pressure for phase in phases]
    if fluids.live_oil:
        rs = _ratio(reservoir, step, "RS", fluids.live_oil.saturated(pressure, region), so, memory)
        rs = Dual(rs.value, np.where(no_gas, unknown, rs.slope))
    if fluids.wet_gas:
        rv = _ratio(reservoir, step, "RV", fluids.wet_gas.saturated(pressures[-1], region), so, memory)
        rv = Dual(rv.value, np.where(no_oil, unknown, rv.slope))

    remembered = {"RS": rs, "RV": rv}
    state = {"PRESSURE": pressure, WATER: sw, OIL: so, GAS: sg}
    for name in memory.keys() & _EXTREMES.keys():
        quantity, sign = _EXTREMES[name]
        is_new = sign * (state[quantity].value - memory[name].value) > ROUNDING
        remembered[name] = where(is_new, state[quantity], memory[name])
    expansion, compaction = reservoir.rock.multipliers(pressure, remembered.get("PRESROCC", pressure))
    pore_volume = expansion * reservoir.pore_volume

    kr = reservoir.saturation_functions.relative_permeabilities(sw, sg, memory)
    density, shrinkage, fluidity, mobility, content = [], [], [], [], []
    for phase, own_pressure in zip(phases, pressures, strict=True):
        b, b_over_viscosity = fluids.properties(phase, own_pressure, rs, rv, region)
        surface = fluids.surface_density[phase][region]
        if phase == OIL and fluids.live_oil:
            surface = rs * fluids.surface_density[GAS][region] + surface
        elif phase == GAS and fluids.wet_gas:
            surface = rv * fluids.surface_density[OIL][region] + surface
        density.append(b * surface)
        shrinkage.append(b)
        fluidity.append(b_over_viscosity)
        mobility.append(kr[phase] * b_over_viscosity)
        content.append(pore_volume * state[phase] * b)
    return Cells(
        pressure=pressure,
        sw=sw,
        sg=sg,
        rs=rs,
        rv=rv,
        pore_volume=pore_volume,
        compaction=compaction,
        phase_pressure=pressures,
        density=density,
        shrinkage=shrinkage,
        fluidity=fluidity,
        mobility=mobility,
        content=fluids.by_component(content, rs, rv),
        remembered=[remembered[name] for name in reservoir.memories],
    )


def _vanished(reservoir: Reservoir, sw: np.ndarray, sg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where all gas is dissolved, and where all oil is vaporized. In water alone, Sg stays the unknown."""
    hydrocarbon = sw <= _WATER_FILLED
    no_gas = hydrocarbon & (sg <= 0.0) & bool(reservoir.fluids.live_oil)
    no_oil = hydrocarbon & (sg > 0.0) & (sw + sg > 1.0 - ROUNDING) & bool(reservoir.fluids.wet_gas)
    return no_gas, no_oil


def _ratio(
    reservoir: Reservoir, step: Step, name: str, saturated: Dual, so: Dual, memory: dict[str, Dual]
) -> Dual:
    """Flow's RS or RV, with the derivatives of the limit that sets it where both oil and gas are present.

    That limit is the saturated ratio, reduced by any VAPPARS, or else the cap of DRSDT or DRVDT.
    """
    ratio, most = step.after[name], saturated
    if exponent := reservoir.fluids.propensity[name]:
        # VAPPARS, with Flow's own floors.
        highest = memory["SOMAX"]
        reduced = (highest.value > 0.01) & (so.value < highest.value)
        share = at_least(so, 1e-3) / at_least(highest, 0.01)
        most = most * where(reduced, at_least(share**exponent, 1e-3), 1.0)
    if limits := [limit for limit in reservoir.fluids.limits[name] if limit.follows < step.number]:
        cap = memory[name] + limits[-1].rate * step.length
        # Flow applied the cap at each of its own time steps, so ask which bound the result lies nearer to.
        capped = (np.abs(ratio - cap.value) < np.abs(ratio - most.value)) & (
            ratio < most.value * (1.0 - 1e-6)
        )
        if limits[-1].needs_free_gas:
            capped &= step.before["SGAS"] > _FREE_GAS
        most = where(capped, cap, most)
    return Dual(ratio, most.slope)


def _recalled(name: str, step: Step, phases: tuple[str, ...]) -> np.ndarray:
    """One of `Reservoir.memories` at the start of the step."""
    if name in ("RS", "RV"):
        return step.before[name]
    # Flow's own record also covers the time steps between reports. Older releases do not write it.
    recorded = name in step.before
    quantity, sign = _EXTREMES[name]
    extreme = sign * step.before[name] if recorded else np.array(-np.inf)
    for report in [step.before] if recorded else step.earlier:
        sw = report["SWAT"] if WATER in phases else 0.0
        sg = report["SGAS"] if OIL in phases and GAS in phases else 0.0 if OIL in phases else 1.0 - sw
        state = {"PRESSURE": report["PRESSURE"], WATER: sw, OIL: 1.0 - sw - sg, GAS: sg}
        extreme = np.maximum(extreme, sign * state[quantity])
    return sign * extreme
