"""A finished run, cut into the report steps that the adjoint treats as time steps."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import SimulationError
from .keywords import Keywords
from .output import Arrays, open_arrays, open_reports
from .pvt import GAS, OIL, WATER
from .reservoir import Reservoir

RESTART_MNEMONICS = "BASIC=2"
"""For RPTRST. A plain restart record holds the cell states, the connections' rates and the aquifers."""

SUMMARY_VECTORS = ("WMCTL", "WSTAT")
"""Each well's control and status at every time step: they tell when in a report step it switched."""


@dataclass(frozen=True)
class Step:
    number: int
    start: float
    """In the deck's unit of time, as is `length`."""
    length: float
    before: Arrays
    after: Arrays
    days: np.ndarray
    """When each of Flow's own time steps within this one ended."""
    shares: np.ndarray
    """The fraction of the step that each of them took."""
    controls: np.ndarray
    """WMCTL by time step and well."""
    status: np.ndarray
    """WSTAT by well, in the last of them."""


class Run:
    def __init__(self, case: Path, files: ExitStack) -> None:
        def path(suffix: str) -> Path:
            # Flow writes its output under the deck's name in capitals.
            own = case.with_suffix(suffix)
            return own if own.exists() else own.with_name(own.name.upper())

        self._case, self.deck = case, Keywords(case)
        reports = open_reports(path(".UNRST"), files)
        if "RESTART" in self.deck:
            base, number = self.deck.words("RESTART")[:2]
            reports[int(number)] = _restart_point(case.parent / base, int(number), files)
        if len(reports) < 2:
            raise SimulationError(
                f"The adjoint needs RPTRST {RESTART_MNEMONICS} in SOLUTION and SCHEDULE: {case}"
            )
        self._reports = dict(sorted(reports.items()))
        last = self._reports[max(reports)]
        words_per_well = int(last["INTEHEAD"][27])
        self.wells = last.text("ZWEL")[::words_per_well] if last["INTEHEAD"][16] else []
        egrid, init = open_arrays(path(".EGRID"), files), open_arrays(path(".INIT"), files)
        self.reservoir = Reservoir(self.deck, egrid, init, self._phases())
        self.steps = self._steps(open_arrays(path(".SMSPEC"), files), open_arrays(path(".UNSMRY"), files))

    def _phases(self) -> tuple[str, ...]:
        """The deck's phases, less one that is there only because the simulator insists on three."""
        phases = [phase for phase in (WATER, OIL, GAS) if phase.upper() in self.deck]
        if len(phases) < 2:
            raise SimulationError("The adjoint needs at least two of the phases WATER, OIL and GAS.")
        if len(phases) == 3 and "DISGAS" not in self.deck and self._absent("SGAS", well_type=4):
            phases.remove(GAS)
        elif len(phases) == 3 and self._absent("SWAT", well_type=3):
            phases.remove(WATER)
        return tuple(phases)

    def _absent(self, saturation: str, well_type: int) -> bool:
        for report in reversed(self._reports.values()):
            if report.stored(saturation).max() > 1e-6:
                return False
            # An injector at zero rate leaves no trace in the cells, but its derivative needs the phase.
            if "IWEL" in report and well_type in report["IWEL"][6 :: report["INTEHEAD"][24]]:
                return False
        return True

    def _steps(self, index: Arrays, summary: Arrays) -> list[Step]:
        rows = np.array(summary.every("PARAMS"))
        vectors = index.text("KEYWORDS")
        owners = index.text("WGNAMES" if "WGNAMES" in index else "NAMES")
        columns = {key: column for column, key in enumerate(zip(vectors, owners, strict=True))}
        missing = [name for name in SUMMARY_VECTORS for well in self.wells if (name, well) not in columns]
        if missing:
            raise SimulationError(f"The adjoint needs {missing[0]} for all wells in the SUMMARY section.")
        controls, status = (
            rows[:, [columns[name, well] for well in self.wells]].astype(int) for name in SUMMARY_VECTORS
        )
        per_day = 1 / self.reservoir.units.days
        days = rows[:, vectors.index("TIME")] / per_day
        numbers = list(self._reports)
        ends = np.array([report["DOUBHEAD"][0] for report in self._reports.values()])
        # Summary times are single precision.
        bounds = days.searchsorted(ends * (1.0 + 2e-7), side="right")
        if not np.isclose(ends[-1], days[-1], rtol=1e-6):
            raise SimulationError(
                f"{self._case} has states to day {ends[-1]:g} but a summary to day {days[-1]:g}."
            )
        steps = []
        for n in np.flatnonzero(np.diff(bounds)):
            within = slice(bounds[n], bounds[n + 1])
            shares = np.diff([ends[n], *days[within][:-1], ends[n + 1]]) / (ends[n + 1] - ends[n])
            steps.append(
                Step(
                    number=numbers[n + 1],
                    start=ends[n] * per_day,
                    length=(ends[n + 1] - ends[n]) * per_day,
                    before=self._reports[numbers[n]],
                    after=self._reports[numbers[n + 1]],
                    days=days[within],
                    shares=shares,
                    controls=controls[within],
                    status=status[within][-1],
                )
            )
        return steps


def _restart_point(base: Path, number: int, files: ExitStack) -> Arrays:
    single, unified = Path(f"{base}.X{number:04d}"), Path(f"{base}.UNRST")
    if single.exists() and not unified.exists():
        return open_arrays(single, files)
    reports = open_reports(unified, files)
    if number not in reports:
        raise SimulationError(f"{unified} has no report step {number} for the adjoint to start from.")
    return reports[number]
