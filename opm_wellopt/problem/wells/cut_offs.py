"""The cells that a well may perforate, by their layer, properties and initial saturations."""

from functools import lru_cache

import numpy as np
import resfo

from ...deck.editing.dimensions import with_room
from ...deck.editing.outputs import quiet, with_states, with_summary
from ...errors import InputError, SimulationError
from ...flow import log
from ...flow.faults import checked_run, raise_disk_fault, retried
from ...flow.process import Children
from ...flow.results import grid_arrays
from ...flow.run_folders import run_folder
from ...flow.simulator import CASE
from ...study.completions import Perforate
from ..loading.realizations import Realization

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
    for side, cut_offs in ((1, given.min), (-1, given.max)):
        for name, cut_off in cut_offs.items():
            if name in _PERMEABILITIES:
                values = grid.permeability[:, _PERMEABILITIES.index(name)]
            else:
                values = grid.ntg if name == "ntg" else _initial_state(realization, timeout)[name][grid.index]
            passes &= side * (values - cut_off) >= -_SINGLE_PRECISION * abs(cut_off)
    return passes


@lru_cache(maxsize=2)
def _initial_state(realization: Realization, timeout: float | None) -> dict[str, np.ndarray]:
    """Porosity and saturations by cell number. Flow writes them only once it runs, so it runs for a day."""
    return retried(lambda: _simulated_state(realization, timeout))


def _simulated_state(realization: Realization, timeout: float | None) -> dict[str, np.ndarray]:
    deck = realization.deck
    deck = deck.with_schedule(deck.schedule.until(min(deck.first_day + 1, deck.schedule.end)))
    probe, children = with_states(with_summary(quiet(with_room(deck))), "BASIC=2"), Children()
    with run_folder() as folder:
        try:
            ending = checked_run(realization.simulator, probe, folder, children, timeout=timeout)
        finally:
            children.stop()
        try:
            arrays = grid_arrays(folder)
            for key, values in resfo.read((folder / CASE).with_suffix(".UNRST")):
                arrays.setdefault(key.strip(), np.asarray(values))
        except (SimulationError, OSError, ValueError) as error:
            raise_disk_fault(error)
            said = log.reason(log.read_log(folder), folder, probe)
            raise SimulationError(
                f"{deck.path}: Flow {ending} without the initial state that perforate needs. It said:\n{said}"
            ) from None
    none = np.zeros(len(arrays["PERMX"]))
    water = arrays.get("SWAT", none)
    gas = arrays.get("SGAS", none) if "OIL" in deck.phases else 1 - water
    active = np.flatnonzero(arrays["ACTNUM"] > 0 if "ACTNUM" in arrays else arrays["PORV"] > 0)
    by_cell = np.zeros((4, len(arrays["PORV"])), dtype=np.float32)
    by_cell[:, active] = arrays.get("PORO", none), water, gas, 1 - water - gas
    return dict(zip(("poro", "swat", "sgas", "soil"), by_cell, strict=True))
