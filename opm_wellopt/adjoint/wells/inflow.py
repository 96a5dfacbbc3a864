"""The rates of the wells' connections, linearized about those that Flow reported."""

from dataclasses import dataclass, replace

import numpy as np

from ..dual import Dual, where
from .completions import Completions
from .sandface import Sandface

# Relative to the cell's pressure, which the restart file holds in single precision.
_ROUNDING = 1.2e-7
_IDLE_DRAWDOWN = 1e-6
_CLEAR_DRAWDOWN = 1e-4


@dataclass(frozen=True)
class ConnectionRates:
    """Surface rates into the well, and their derivatives."""

    per_factor: np.ndarray
    """[component, connection]: the rate for each unit of connection factor."""
    by_cell: np.ndarray
    """[component, unknown, connection]: the derivatives for the cell's unknowns and memories."""
    by_well: np.ndarray
    by_drag: np.ndarray
    """[component, connection]: for the logarithm of the non-Darcy drag."""

    @classmethod
    def of(
        cls, sandface: Sandface, yields: list[Dual], drawdown: np.ndarray, factor: np.ndarray
    ) -> "ConnectionRates":
        """The rates that `drawdown` drives. `factor` is zero where nothing flows."""
        driving = sandface.drawdown(drawdown * (factor > 0.0))
        rates = [component * driving for component in yields]
        slope = np.array([rate.slope for rate in rates]) * factor
        split = sandface.bhp_slope
        return cls(
            np.array([rate.value for rate in rates]), slope[:, :split], slope[:, split:-1], slope[:, -1]
        )


@dataclass(frozen=True)
class Inflow:
    """What enters and leaves each well at the end of a step."""

    rates: ConnectionRates
    mixture: np.ndarray
    """[component, well]: surface fractions of all that enters the wellbore, from reservoir or surface."""
    productivity: np.ndarray
    """By well, how far its reservoir rate falls when the BHP rises by one unit."""
    idle: np.ndarray
    """Wells in which nothing but round-off flows."""
    least_rate: np.ndarray
    """By well, the surface rate that round-off in the pressures would drive."""


def evaluate_inflow(sandface: Sandface, wells: Completions) -> Inflow:
    """Linearize each connection in the direction in which Flow found it to flow."""
    pressure = sandface.pressure.value
    drawdown = pressure - wells.pressure
    inflow, flowing, idle = _directions(wells, drawdown, pressure)
    factor = wells.factor * flowing
    yields = sandface.inflow(drawdown)
    mixture = _mixture(wells, inflow, idle, factor * np.array([component.value for component in yields]))
    if (flowing & ~inflow).any():
        pairs = zip(yields, sandface.outflow(drawdown, mixture), strict=True)
        yields = [where(inflow, *pair) for pair in pairs]

    # Flow's rates are double precision, so they restore the digits of a small drawdown. In a multisegment
    # well they also bring in the head between a connection and its cell's centre.
    conductance = factor * sum(component.value for component in yields)
    exact = np.divide(wells.rate.sum(axis=0), conductance, out=drawdown.copy(), where=conductance != 0.0)
    slack = _ROUNDING * pressure
    nearby = np.minimum(np.maximum(exact, drawdown - slack), drawdown + slack)
    drawdown = np.where(wells.segment > 0, exact, nearby)
    drawdown[idle[wells.well] & (inflow != (drawdown > 0.0))] = 0.0
    return Inflow(
        rates=ConnectionRates.of(sandface, yields, drawdown, factor),
        mixture=mixture,
        productivity=wells.by_well(factor * sandface.total_mobility.value),
        idle=idle,
        least_rate=wells.by_well(np.abs(conductance) * slack),
    )


def with_acting_factors(sandface: Sandface, wells: Completions) -> Completions:
    """The wells, with the connection factors that Flow's rates imply in place of the reported ones.

    The two differ if an ACTIONX changed a factor as the step ended.
    """
    modelled = evaluate_inflow(sandface, wells).rates.per_factor.sum(axis=0)
    shown = np.divide(wells.rate.sum(axis=0), modelled, out=wells.factor.copy(), where=modelled != 0.0)
    driven = np.abs(sandface.pressure.value - wells.pressure) > _CLEAR_DRAWDOWN * sandface.pressure.value
    return replace(wells, factor=np.where(driven & (shown > 0.0), shown, wells.factor))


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
    # A connection that WECON has closed is still listed as open, but stands still under a drawdown.
    closed = (rate == 0.0) & driven & ~idle[wells.well]
    return np.where(idle[wells.well], producer, inflow), wells.live & ~barred & ~closed, idle


def _mixture(wells: Completions, inflow: np.ndarray, idle: np.ndarray, conductance: np.ndarray) -> np.ndarray:
    entering = wells.by_well(inflow * np.where(idle[wells.well], conductance, np.maximum(wells.rate, 0.0)))
    injection = np.where(idle, 1.0, np.maximum(-wells.by_well(wells.rate.sum(axis=0)), 0.0))
    entering += wells.injected * injection
    entering[0, entering.sum(axis=0) == 0.0] = 1.0
    return entering / entering.sum(axis=0)
