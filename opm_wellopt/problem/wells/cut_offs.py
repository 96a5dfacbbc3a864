"""The cells that a well may perforate, by their layer, properties and saturations."""

import numpy as np

from ...errors import InputError
from ...study.completions import Perforate
from ..loading.realizations import Realization
from ..loading.reservoir_state import state_on

_PERMEABILITIES = ("permx", "permy", "permz")
_SINGLE_PRECISION = 1e-6
"""Flow's files round a value, and a cell that is just at a cut-off must pass it."""


def perforated_cells(
    given: Perforate, realization: Realization, layers: tuple[int, int] | None, timeout: float | None
) -> np.ndarray:
    """For each cell of the allowed `layers`, whether it meets all that `perforate` asks."""
    grid = realization.within(layers)
    k, count = grid.ijk[:, 2] + 1, grid.shape[2]
    if given.layers and max(last for _, last in given.layers) > count:
        raise InputError(f"perforate.layers: the grid has only {count} layers. Change them.")
    passes = np.any([(k >= first) & (k <= last) for first, last in given.layers or [(1, count)]], axis=0)
    day = realization.decision_day if given.saturations == "decision_date" else realization.deck.first_day
    for side, cut_offs in ((1, given.min), (-1, given.max)):
        for name, cut_off in cut_offs.items():
            if name in _PERMEABILITIES:
                values = grid.permeability[:, _PERMEABILITIES.index(name)]
            else:
                values = (
                    grid.ntg if name == "ntg" else state_on(realization, day, timeout).cells[name][grid.index]
                )
            passes &= side * (values - cut_off) >= -_SINGLE_PRECISION * abs(cut_off)
    return passes
