"""Read what a run wrote: its summary, and the grid as Flow sees it."""

from pathlib import Path

import numpy as np
import resfo
from resdata.summary import Summary

from ..deck import Deck
from ..deck.reading.fuel import gas_consumption, scheduled_fuel
from ..economics import Production
from ..errors import SimulationError
from ..units import SUMMARY_ROUNDING
from .faults import raise_disk_fault
from .simulator import CASE

_TRICKLE = 1e-6
"""As a share of the field's highest rate. A well that cannot flow may show this much by round-off."""


class RunSummary:
    """The summary of a run that reached its end. Raises SimulationError for any other."""

    def __init__(
        self, folder: Path, deck: Deck, *, ended_by_exit: bool = False, late_by: float = 0.0
    ) -> None:
        """The end is the deck's last date or, with `ended_by_exit`, any of its report dates.

        `late_by` is how many days the deck's START lies after the one from which days are to count.
        """
        root = (folder / CASE).with_suffix("")
        try:
            # resdata aborts the interpreter on some damaged files, where resfo raises.
            sizes = [len(resfo.read(root.with_suffix(suffix))) for suffix in (".SMSPEC", ".UNSMRY")]
            if min(sizes) < 3:
                raise ValueError("no time step")
            self._summary = Summary(str(root), include_restart=False, lazy_load=False)
        except (OSError, ValueError, resfo.ResfoParsingError) as error:
            raise_disk_fault(error)
            raise SimulationError("without a readable summary") from None
        self._deck, self._first_day, self._time_unit = deck, deck.first_day, deck.units.days
        self.days = self.vector("TIME") * self._time_unit
        # Flow may also round each report step to whole seconds.
        steps = deck.schedule.steps
        rounding = min(len(steps) / 86400, (steps[-2].end - steps[-2].start) / 2)
        ends = [step.end for step in steps] if ended_by_exit else [deck.schedule.end]
        if min(abs(self.days[-1] - end) for end in ends) > SUMMARY_ROUNDING * deck.schedule.end + rounding:
            raise SimulationError(f"on day {self.days[-1]:.6g} of {deck.schedule.end:.6g}")
        self.days, self._late_by = self.days + late_by, late_by

    def vector(self, key: str) -> np.ndarray:
        """A vector at every time step; zeros if Flow left it out because the deck lacks that phase."""
        values = self._summary.numpy_vector(key) if key in self._summary else np.zeros(len(self._summary))
        if not np.isfinite(values).all():
            raise SimulationError(f"with NaN in {key}")
        return np.asarray(values, dtype=float)

    def first_day_open(self, well: str) -> float | None:
        """The day on which the first time step with the well open began. A shut well has no pressure."""
        steps = np.flatnonzero(self.vector(f"WBHP:{well}") > 0)
        starts = np.append(self._first_day + self._late_by, self.days)
        return float(starts[steps[0]]) if len(steps) else None

    def last_flow_days(self, wells: list[str]) -> dict[str, float | None]:
        """For each well, the day on which the last time step with any flow in it ended. None if none had."""
        found: dict[str, float | None] = {}
        for well in wells:
            flows = np.zeros(len(self.days), dtype=bool)
            for rate in ("OPR", "WPR", "GPR", "WIR", "GIR"):
                least = _TRICKLE * max(self.vector(f"F{rate}").max(), 1.0)
                flows |= self.vector(f"W{rate}:{well}") > least
            found[well] = float(self.days[flows][-1]) if flows.any() else None
        return found

    def production(self) -> Production:
        """The field's cumulative volumes from the run's own first day."""

        def total(prefix: str) -> np.ndarray:
            totals = self.vector(f"{prefix}T")
            if self._first_day:  # a restart may or may not carry the totals of its base case
                first_step = (self.days[0] - self._first_day) / self._time_unit
                totals += self.vector(f"{prefix}R")[0] * first_step - totals[0]
            return np.append(0.0, totals)

        days = np.append(self._first_day + self._late_by, self.days)
        if not gas_consumption(self._deck):
            fuel = np.zeros(len(days))
        elif "FGCT" in self._summary:
            fuel = total("FGC")
        else:
            fuel = scheduled_fuel(self._deck, days - self._late_by)
        oil, gas, water, water_injected, gas_injected = map(total, ("FOP", "FGP", "FWP", "FWI", "FGI"))
        if self._deck.brine_as_oil:
            oil, water = np.zeros(len(days)), water + oil
        return Production(days, oil, gas, water, water_injected, gas_injected, fuel)


def grid_arrays(folder: Path) -> dict[str, np.ndarray]:
    """The arrays of EGRID and INIT."""
    arrays: dict[str, np.ndarray] = {}
    try:
        for suffix in (".EGRID", ".INIT"):
            for key, values in resfo.read((folder / CASE).with_suffix(suffix)):
                arrays.setdefault(key.strip(), np.asarray(values))
    except (OSError, ValueError, resfo.ResfoParsingError) as error:
        raise_disk_fault(error)
        raise SimulationError("without writing the grid") from None
    if not {"COORD", "ZCORN", "PORV", "PERMX"} <= arrays.keys():
        raise SimulationError("without writing the grid")
    return arrays
