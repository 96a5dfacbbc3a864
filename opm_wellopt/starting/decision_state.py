"""The pressures and rates that a first study takes from the field as it is on the decision date."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..deck.reading.observed import observed_rates
from ..errors import MachineError, SimulationError
from ..problem.loading.realizations import Realization
from ..problem.loading.reservoir_state import state_on

logger = logging.getLogger("opm_wellopt")
_PRODUCER_BHP, _INJECTOR_BHP = (0.3, 0.8), (1.2, 1.6)
"""The ranges of the limits, as shares of the reservoir's pressure. A well on observed rates may have ended
history at a BHP that no pump or rock allows."""
_IMMOBILE = 0.2
"""A usual residual saturation."""


@dataclass(frozen=True)
class DecisionState:
    """Quantities are in the deck's units, and arrays have an entry for each cell of the model's grid."""

    pressure: np.ndarray
    mobile: np.ndarray
    """The saturation of oil, or of gas in a deck without oil, less what is likely to be residual."""
    producer_bhp: float
    injector_bhp: float
    usual_rate: float | None
    """The median rate of the producers that flow: of liquid, or of gas in a deck without oil."""

    @classmethod
    def of(cls, model: Realization) -> "DecisionState | None":
        """Run the deck's history. Returns None if it has none, or if the run fails."""
        if model.decision_day <= 0:
            return None
        try:
            state = state_on(model, model.decision_day, None)
        except MachineError:
            raise
        except SimulationError as error:
            logger.warning(f"The study's pressures are guessed, since the history did not run. {error}")
            return None
        has_oil, grid = "OIL" in model.deck.phases, model.grid
        pressure = state.cells["pressure"][grid.index].astype(float)
        mobile = np.maximum(state.cells["soil" if has_oil else "sgas"][grid.index] - _IMMOBILE, 0.0) + 1e-6
        mean = float(np.average(pressure, weights=mobile * grid.sizes.prod(axis=1)))
        rates = {name: w["WOPR"] + w["WWPR"] if has_oil else w["WGPR"] for name, w in state.wells.items()}
        producing = [state.wells[name]["WBHP"] for name, rate in rates.items() if rate > 0]
        injecting = [well["WBHP"] for well in state.wells.values() if well["WWIR"] + well["WGIR"] > 0]
        lowest = mean * float(np.clip(min(producing, default=0.0) / mean, *_PRODUCER_BHP))
        highest = mean * float(np.clip(max(injecting, default=0.0) / mean, *_INJECTOR_BHP))
        flowing = [rate for rate in rates.values() if rate > 0]
        usual = float(np.median(flowing)) if flowing else None
        return cls(pressure, mobile, _rounded(lowest, math.floor), _rounded(highest, math.ceil), usual)


def forecast_table(model: Realization, state: DecisionState | None) -> Iterator[str]:
    """[forecast], with a BHP limit for each type of well that stays on observed rates."""
    by_step = observed_rates(model.deck, model.decision_day).values()
    types = {observed.injector for wells in by_step for observed in wells.values()}
    if not (types and state):
        return
    unit = model.deck.units.pressure
    yield from ("", "[forecast]  # wells on observed rates go on at their last rates, within these limits")
    if False in types:
        yield f"producer_bhp = {state.producer_bhp}  # {unit}, from the pressures on the decision date"
    if True in types:
        yield f"injector_bhp = {state.injector_bhp}  # {unit}"
    yield "# uptime = 0.95"
    if model.deck.phases >= {"OIL", "WATER"}:
        yield "# max_water_cut = 0.95  # a producer is shut above this"


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """To two digits, up or down."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{direction(value / unit) * unit:.2g}")
