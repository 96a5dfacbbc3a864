"""How well a run's wells held their rate targets."""

import numpy as np

from ..deck.editing.edits import WellEdit
from ..flow.results import RunSummary
from ..units import SUMMARY_ROUNDING

_PLAINLY_SHORT = 0.7
"""Below this share of its target a well is held back. Above it, that is believed only at its BHP limit,
since rates also miss by Flow's tolerance."""


def lowest_rate(summary: RunSummary, edit: WellEdit, in_deck: bool) -> float:
    """A well's lowest surface rate while it cannot hold its target, or its target if it always can.

    For a well with control periods, it is the lowest fraction of its target that it reached, times its
    highest target. Rates are in the deck's units.
    """
    control = edit.control
    assert control
    assert control.rate
    targets, limits = (np.full(len(summary.days), value or 0.0) for value in (control.rate, control.bhp))
    for day, rate, bhp in control.changes or ():
        is_later = summary.days > day * (1 + SUMMARY_ROUNDING)
        targets[is_later], limits[is_later] = rate or 0.0, bhp or 0.0
    letters = "OW" if control.phase == "liquid" else control.phase[0].upper()
    direction = "I" if control.injector else "P"
    rates = sum(summary.vector(f"W{letter}{direction}R:{edit.name}") for letter in letters)
    pressures = summary.vector(f"WBHP:{edit.name}")
    is_held_back = np.isclose(pressures, limits, rtol=1e-3) | (rates < _PLAINLY_SHORT * targets)
    is_due = (summary.days > edit.day * (1 + SUMMARY_ROUNDING)) & (targets > 0)
    is_due &= summary.days < edit.control_end_day * (1 + SUMMARY_ROUNDING)
    if in_deck:  # it is shut when its deck says so, and then has no pressure
        is_due &= pressures > 0
    highest = max([control.rate, *(change.rate or 0.0 for change in control.changes or ())])
    scaled = rates * (highest / np.where(is_due, targets, highest))
    return float(np.min(scaled, where=is_held_back & is_due, initial=highest))
