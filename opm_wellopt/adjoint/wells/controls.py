"""Each well's control equation during a step: a rate, a group target, a BHP or THP, or several in turn.

A well that switched within the step responds as the time-weighted mean of its controls. Each of them is
first scaled to a reservoir rate, like the cells' pressure equations.
"""

from dataclasses import dataclass

import numpy as np

from ..run import Step
from .allocation import Allocation
from .completions import Completions
from .inflow import Inflow
from .modes import BHP, ORAT, RESV, THP, counted
from .tubing import Tubing
from .voidage import MEANS, Voidage


@dataclass(frozen=True)
class Controls:
    """The derivatives of each well's control equation."""

    active: np.ndarray
    """Whether anything can flow in the well."""
    by_rate: np.ndarray
    """[component, well]: for its own summed rates."""
    by_bhp: np.ndarray
    by_rate_target: np.ndarray
    by_bhp_target: np.ndarray
    by_density: np.ndarray
    """For the density of the column between its datum and that of its VFP table."""
    by_means: np.ndarray
    """[mean, well]: for the field's mean state, under a RESV target of its own."""
    by_terms: np.ndarray | None
    """[well, term]: for all else that its group's allocation depends on. See `allocation.Terms`."""


def evaluate_controls(
    step: Step,
    phases: tuple[str, ...],
    wells: Completions,
    inflow: Inflow,
    tubing: Tubing,
    voidage: Voidage | None,
    allocation: Allocation | None,
) -> Controls:
    """Linearize each well's control equation.

    `voidage` is needed if a well was on RESV, and `allocation` if one was under group control.
    """
    modes, productivity = step.controls, inflow.productivity
    time = step.shares[:, None] * (modes != 0)
    time = time / np.maximum(time.sum(axis=0), 1e-30)
    # How far each surface rate falls when the BHP rises.
    response = wells.by_well(-inflow.rates.by_well[:, 0])
    active = (response.sum(axis=0) > 0.0) & (productivity > 0.0)

    def scaled(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of a rate's equation for the well's rates, and for its target."""
        # No target can steer a well that is shut, or that cannot deliver the phase asked of it.
        steered = (counts * response).sum(axis=0) > 1e-12 * np.abs(response).sum(axis=0)
        counts = np.where(steered, counts, 1.0)
        scale = np.divide(productivity, (counts * response).sum(axis=0), out=0.0 * productivity, where=active)
        return -scale * counts, scale * steered

    on_rate = (modes >= ORAT) & (modes <= RESV)
    rate_share = (time * on_rate).sum(axis=0) * ~wells.stopped
    latest = len(modes) - 1 - on_rate[::-1].argmax(axis=0)
    mode = np.where(rate_share > 0.0, modes[latest, np.arange(modes.shape[1])], 0)
    counts, by_means = np.where(wells.injector, 1.0, counted(mode, phases)), np.zeros((MEANS, len(mode)))
    if voidage:
        counts = np.where(mode == RESV, voidage.by_rate, counts)
        # Under WCONHIST, the target is the observed rates at the same mean state.
        by_means = (voidage.by_means - voidage.reservoir_rate(wells.observed).slope[:MEANS]) * (mode == RESV)
    by_rate, by_target = scaled(counts)

    group_share, by_group_rate, by_terms = np.zeros_like(rate_share), np.zeros_like(by_rate), None
    # Flow stops a well that would flow the wrong way at its limit, yet reports the limit as its control.
    bhp_share, thp_share = ((time * (modes == limit)).sum(axis=0) * wells.delivers for limit in (BHP, THP))
    if allocation:
        by_terms = np.zeros((len(mode), allocation.terms.size))
        for time_steps, targets in allocation.through(step):
            share = (time * (modes < 0))[time_steps].sum(axis=0) * wells.delivers
            # A well that answers to its group flows at its BHP limit while no group has a limit in force.
            bhp_share += share * ~targets.given
            share *= targets.given
            by_own_rate, by_own_target = scaled(targets.counts)
            group_share += share
            by_group_rate += share * by_own_rate
            by_terms += (share * by_own_target)[:, None] * targets.slope

    # For the rest of the time, such as when it is stopped, a well keeps its total rate.
    pressure_share = bhp_share + thp_share
    rest = 1.0 - rate_share - group_share - pressure_share
    by_rate = rate_share * by_rate + by_group_rate
    if (rest * active).any():
        by_rate += rest * scaled(np.ones_like(counts))[0]
    by_density = np.zeros_like(rest)
    if thp_share.any():
        lifted = tubing.bhp(step, wells, wells.well_rate)
        by_rate -= thp_share * productivity * lifted.by_rate
        by_density = -thp_share * productivity * lifted.by_density
    return Controls(
        active=active,
        by_rate=by_rate,
        by_bhp=np.where(active, pressure_share * productivity, 1.0),
        by_rate_target=rate_share * by_target * np.where(wells.injector, -1.0, 1.0),
        by_bhp_target=-bhp_share * productivity,
        by_density=by_density,
        by_means=-rate_share * by_target * by_means,
        by_terms=by_terms,
    )
