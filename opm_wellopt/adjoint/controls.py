"""What holds each well during a step: a rate, its BHP, or first one and then the other."""

from dataclasses import dataclass

import numpy as np

from .completions import Completions
from .pvt import GAS, OIL, WATER
from .run import Step

# Values of WMCTL. Zero is a shut or stopped well, and a negative value is group control.
_ORAT, _WRAT, _GRAT, _LRAT, _RESV, _THP, _BHP = range(1, 8)
_COUNTED = {OIL: (_ORAT, _LRAT), WATER: (_WRAT, _LRAT), GAS: (_GRAT,)}


@dataclass(frozen=True)
class Controls:
    """Arrays over the wells. Shares are fractions of the time in which the well was open."""

    counts: np.ndarray
    """[component, well]: what each surface rate adds to the rate that is held."""
    held_share: np.ndarray
    """A rate was held, by whatever means; otherwise a pressure was."""
    rate_share: np.ndarray
    """The well's own rate target was in force."""
    bhp_share: np.ndarray
    voidage: np.ndarray
    """The rate is in reservoir volumes."""


def on_voidage(step: Step) -> bool:
    return bool((step.controls == _RESV).any())


def read_controls(
    step: Step, wells: Completions, phases: tuple[str, ...], volume_factors: np.ndarray
) -> Controls:
    """`volume_factors[component, well]` turn surface rates into reservoir rates."""
    modes = step.controls
    time = step.shares[:, None] * (modes != 0)
    time = time / np.maximum(time.sum(axis=0), 1e-30)
    on_rate = (modes >= _ORAT) & (modes <= _RESV)
    rate_share = (time * on_rate).sum(axis=0) * ~wells.stopped
    # Flow stops a well that would flow the wrong way at its limit, yet reports the limit as its control.
    bhp_share = (time * (modes == _BHP)).sum(axis=0) * wells.delivers
    thp_share = (time * (modes == _THP)).sum(axis=0) * wells.delivers
    latest = len(modes) - 1 - on_rate[::-1].argmax(axis=0)
    mode = np.where(rate_share > 0.0, modes[latest, np.arange(modes.shape[1])], 0)

    counts = np.array(
        [(mode == _COUNTED[phase][0]) | (mode == _COUNTED[phase][-1]) for phase in phases], dtype=float
    )
    # A stopped well, or one that its group steers, is taken to keep its total rate.
    counts[:, wells.injector | ~counts.any(axis=0)] = 1.0
    voidage = mode == _RESV
    counts[:, voidage] = volume_factors[:, voidage]
    return Controls(counts, 1.0 - bhp_share - thp_share, rate_share, bhp_share, voidage)
