"""The reservoir and its wells on one day, as Flow has them without any of the study's wells."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import resfo

from ...deck.editing.dimensions import with_room
from ...deck.editing.outputs import quiet, with_init, with_state_on, with_states, with_summary
from ...errors import SimulationError
from ...flow import log
from ...flow.faults import checked_run, raise_disk_fault, retried
from ...flow.process import Children
from ...flow.results import RunSummary, grid_arrays
from ...flow.run_folders import run_folder
from ...flow.simulator import CASE
from .realizations import Realization

_WELL_VECTORS = ("WBHP", "WOPR", "WWPR", "WGPR", "WWIR", "WGIR")


@dataclass(frozen=True)
class ReservoirState:
    """Quantities are in the deck's units."""

    cells: dict[str, np.ndarray]
    """poro, swat, sgas, soil and pressure, by the cell's number in the whole grid."""
    wells: dict[str, dict[str, float]]
    """By well, its BHP and its rates in the last time step, under their summary names."""


@lru_cache(maxsize=2)
def state_on(realization: Realization, day: float, timeout: float | None) -> ReservoirState:
    """The state on a report day, which takes a run up to that day. Raises SimulationError if that fails."""
    return retried(lambda: _simulated_state(realization, day, timeout))


def _simulated_state(realization: Realization, day: float, timeout: float | None) -> ReservoirState:
    deck = realization.deck
    is_initial = day <= deck.first_day
    # Flow writes the initial state only once it runs, so it runs for a day.
    deck = deck.with_schedule(deck.schedule.until(min(day + 1, deck.schedule.end) if is_initial else day))
    probe = with_summary(quiet(with_room(deck)), _WELL_VECTORS)
    probe = with_states(probe, "BASIC=2") if is_initial else with_state_on(with_init(probe), day)
    children = Children()
    with run_folder() as folder:
        try:
            ending = checked_run(realization.simulator, probe, folder, children, timeout=timeout)
        finally:
            children.stop()
        try:
            summary = RunSummary(folder, probe)
            written = resfo.read((folder / CASE).with_suffix(".UNRST"))
            in_order = reversed(written) if is_initial else written  # so that the wanted state comes last
            arrays = grid_arrays(folder) | {key.strip(): np.asarray(values) for key, values in in_order}
            pressure = arrays["PRESSURE"]
        except (SimulationError, OSError, ValueError, KeyError) as error:
            raise_disk_fault(error)
            said, when = log.reason(log.read_log(folder), folder, probe), deck.schedule.moment(day)
            raise SimulationError(
                f"{deck.path}: Flow {ending} without writing the state on {when:%Y-%m-%d}. It said:\n{said}"
            ) from None
    none = np.zeros(len(pressure))
    water = arrays.get("SWAT", none)
    gas = arrays.get("SGAS", none) if "OIL" in deck.phases else 1 - water
    active = np.flatnonzero(arrays["ACTNUM"] > 0 if "ACTNUM" in arrays else arrays["PORV"] > 0)
    by_cell = np.zeros((5, len(arrays["PORV"])), dtype=np.float32)
    by_cell[:, active] = arrays.get("PORO", none), water, gas, 1 - water - gas, pressure
    wells = {
        name: {key: float(summary.vector(f"{key}:{name}")[-1]) for key in _WELL_VECTORS}
        for name in realization.wells
    }
    return ReservoirState(
        dict(zip(("poro", "swat", "sgas", "soil", "pressure"), by_cell, strict=True)), wells
    )
