"""Flow's standard well model, linearized.

A well has as many unknowns as a cell: its BHP, and the surface fractions of all components but the first
in its wellbore. Its first equation is its control. The others say that what the connections deliver in
sum has the wellbore's composition (a producer) or is the injected fluid (an injector).
"""

from dataclasses import dataclass

import numpy as np

from .cells import Cells
from .completions import Completions
from .controls import Controls
from .dual import Dual, total, where
from .reservoir import Reservoir

# Relative to the cell's pressure, which the restart file holds in single precision.
_ROUNDING = 1.2e-7
_IDLE_DRAWDOWN = 1e-6


@dataclass(frozen=True)
class WellEquations:
    rate_per_factor: np.ndarray
    """[component, connection]: surface rate into the well for each unit of connection factor."""
    by_cell: np.ndarray
    """[component, unknown, connection]: derivatives of the rates for the cell's unknowns."""
    by_well: np.ndarray
    by_rate: np.ndarray
    """[equation, component, well]: derivatives of the well's equations for its summed rates."""
    direct: np.ndarray
    """[equation, unknown, well]: their derivatives for its unknowns at fixed rates."""
    by_rate_target: np.ndarray
    """Derivative of the control equation for the target."""
    by_bhp_target: np.ndarray
    idle: np.ndarray
    """Wells in which nothing but round-off flows."""


def evaluate_wells(
    reservoir: Reservoir, cells: Cells, wells: Completions, controls: Controls
) -> WellEquations:
    count, slopes = len(reservoir.phases), len(cells.pressure.slope)
    well, injector = wells.well, wells.injector
    pressure = cells.pressure.take(wells.cell, count)
    yields = [component.take(wells.cell, count) for component in cells.yields]
    mobility = cells.total_mobility.take(wells.cell, count)
    drawdown = pressure.value - wells.pressure
    inflow, flowing, idle = _directions(wells, drawdown, pressure.value)
    factor = wells.factor * flowing
    mixture = _mixture(wells, inflow, idle, factor * np.array([component.value for component in yields]))

    if (flowing & ~inflow).any():
        outflow = _outflow(reservoir, cells, wells, mixture, mobility)
        yields = [where(inflow, *pair) for pair in zip(yields, outflow, strict=True)]
    # Flow's rates are double precision, so they restore the digits of a small drawdown.
    conductance = factor * sum(component.value for component in yields)
    exact = np.divide(wells.rate.sum(axis=0), conductance, out=drawdown.copy(), where=conductance != 0.0)
    slack = _ROUNDING * pressure.value
    drawdown = np.minimum(np.maximum(exact, drawdown - slack), drawdown + slack)
    drawdown[idle[well] & (inflow != (drawdown > 0.0))] = 0.0
    driving = Dual(drawdown * flowing, pressure.slope.copy())
    driving.slope[slopes] = -1.0
    rates = [component * driving for component in yields]
    rate_per_factor = np.array([rate.value for rate in rates])
    slope = np.array([rate.slope for rate in rates]) * factor

    # How far each surface rate, and the reservoir rate, falls when the BHP rises.
    response = wells.by_well(-slope[:, slopes])
    productivity = wells.by_well(factor * mobility.value)
    held = (controls.counts * response).sum(axis=0)
    # No target can steer a well that is shut, or that cannot deliver the phase asked of it.
    steered = held > 1e-12 * np.abs(response).sum(axis=0)
    counts = np.where(steered, controls.counts, 1.0)
    held = (counts * response).sum(axis=0)
    active = (held > 0.0) & (productivity > 0.0)
    scale = np.divide(productivity, held, out=np.zeros_like(held), where=active)

    # A well that switched within the step responds as the time-weighted mean of the two controls.
    # The equation is scaled to a reservoir rate, like the cells' pressure equations.
    by_rate, direct = np.zeros((2, count, count, len(injector)))
    by_rate[0] = -controls.held_share * scale * counts
    direct[0, 0] = np.where(active, (1.0 - controls.held_share) * productivity, 1.0)
    composition = np.where(injector, wells.injected, mixture)
    surface = wells.by_well(factor * rate_per_factor.sum(axis=0)) * ~injector
    # Without any flow the composition is arbitrary: a trickle through the wellbore keeps it as it is.
    trickle = idle * wells.by_well(np.abs(conductance) * slack) + ~active
    for component in range(1, count):
        by_rate[component] = -composition[component] * active
        by_rate[component, component] += active
        direct[component, component] = -surface - trickle
    return WellEquations(
        rate_per_factor=rate_per_factor,
        by_cell=slope[:, :slopes],
        by_well=slope[:, slopes:],
        by_rate=by_rate,
        direct=direct,
        by_rate_target=controls.rate_share * scale * steered * np.where(injector, -1.0, 1.0),
        by_bhp_target=-controls.bhp_share * productivity,
        idle=idle,
    )


def _directions(wells: Completions, drawdown: np.ndarray, pressure: np.ndarray) -> tuple[np.ndarray, ...]:
    """Which connections flow into the well, which flow at all, and which wells are idle.

    An idle well's connections are all taken to flow the way the well is meant to, which gives the
    one-sided derivative for opening it a little.
    """
    rate, producer = wells.rate.sum(axis=0), ~wells.injector[wells.well]
    inflow = np.where(rate == 0.0, drawdown > 0.0, rate > 0.0)
    driven = wells.live & (np.abs(drawdown) > _IDLE_DRAWDOWN * pressure)
    intended = wells.live & (inflow == producer) & (rate != 0.0)
    idle = (wells.by_well(driven) == 0.0) | (wells.by_well(intended) == 0.0)
    barred = ~wells.crossflow[wells.well] & (inflow != producer) & (rate == 0.0) & driven
    return np.where(idle[wells.well], producer, inflow), wells.live & ~barred, idle


def _mixture(wells: Completions, inflow: np.ndarray, idle: np.ndarray, conductance: np.ndarray) -> np.ndarray:
    """[component, well]: surface fractions of all that enters the wellbore, from the rock or the surface."""
    entering = wells.by_well(inflow * np.where(idle[wells.well], conductance, np.maximum(wells.rate, 0.0)))
    injection = np.where(idle, 1.0, np.maximum(-wells.by_well(wells.rate.sum(axis=0)), 0.0))
    entering += wells.injected * injection
    entering[0, entering.sum(axis=0) == 0.0] = 1.0
    return entering / entering.sum(axis=0)


def _outflow(
    reservoir: Reservoir, cells: Cells, wells: Completions, mixture: np.ndarray, mobility: Dual
) -> list[Dual]:
    """Mobility by component where the wellbore's mixture enters the rock, at the cell's total mobility."""
    count, slopes = len(mixture), len(mobility.slope)
    fractions = [Dual.seed(mixture[c, wells.well], slopes, slopes - count + c) for c in range(1, count)]
    fractions.insert(0, 1.0 - total(fractions))
    phases = list(fractions)
    if reservoir.live_oil:
        phases[-1] -= cells.rs.take(wells.cell, count) * fractions[-2]
    volume = total(
        [part / b.take(wells.cell, count) for part, b in zip(phases, cells.shrinkage, strict=True)]
    )
    surface = mobility / where(volume.value != 0.0, volume, 1.0)
    return [fraction * surface for fraction in fractions]
