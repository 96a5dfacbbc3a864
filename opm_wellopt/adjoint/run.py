"""A finished run, cut into the report steps that the adjoint treats as time steps."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import SimulationError
from .keywords import Keywords
from .names import columns_by_name, group_names, well_names
from .output import Arrays, open_arrays, open_reports
from .properties.pvt import GAS, OIL, WATER
from .reservoir import Reservoir

RESTART_MNEMONICS = "BASIC=2"
"""For RPTRST. A plain restart record holds the cell states, the connections' rates and the aquifers."""

SUMMARY_VECTORS = ("WMCTL", "WSTAT", "GMCTP", "GMCTW", "GMCTG", "FMCTP", "FMCTW", "FMCTG")
"""Each well's and group's control at every time step: they tell when in a report step it switched."""


@dataclass(frozen=True)
class Step:
    """One report step."""

    follows: int
    """The number of the report that it starts from."""
    number: int
    """The number of the report that ends it."""
    start: float
    """Its start, in the deck's unit of time (days, or hours in LAB units), as is `length`."""
    length: float
    earlier: list[Arrays]
    """All reports up to its start."""
    after: Arrays
    days: np.ndarray
    """The day on which each of Flow's own time steps within this report step ended."""
    shares: np.ndarray
    """The fraction of the step that each of them took."""
    controls: np.ndarray
    """WMCTL by time step and well."""
    status: np.ndarray
    """WSTAT by well, in the last time step."""
    group_controls: np.ndarray | None
    """[time step, production or water or gas injection, group]: GMCTP, GMCTW and GMCTG, if written."""

    @property
    def before(self) -> Arrays:
        """The report that it starts from."""
        return self.earlier[-1]


class Run:
    """The deck and output of `case`. Its files stay open until `files` is closed."""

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
        self.wells, self.groups = well_names(self.deck, last), group_names(self.deck, last)
        egrid, init = open_arrays(path(".EGRID"), files), open_arrays(path(".INIT"), files)
        self.reservoir = Reservoir(self.deck, egrid, init, list(self._reports.values()), self._phases())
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
            if "IWEL" in report and well_type in report["IWEL"][6 :: report.header[24]]:
                return False
        return True

    def _steps(self, index: Arrays, summary: Arrays) -> list[Step]:
        rows = np.array(summary.every("PARAMS"))
        vectors = index.text("KEYWORDS")
        by_well = []
        for vector in ("WMCTL", "WSTAT"):
            columns = columns_by_name(index, vector, self.wells)
            if len(columns) < len(self.wells):
                raise SimulationError(f"The adjoint needs {vector} for all wells in the SUMMARY section.")
            by_well.append(rows[:, [columns[well] for well in self.wells]].astype(int))
        controls, status = by_well
        group_controls = self._group_controls(index, rows) if (controls < 0).any() else None
        per_day = 1 / self.reservoir.units.days
        days = rows[:, vectors.index("TIME")] / per_day
        numbers, reports = list(self._reports), list(self._reports.values())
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
                    follows=numbers[n],
                    number=numbers[n + 1],
                    start=ends[n] * per_day,
                    length=(ends[n + 1] - ends[n]) * per_day,
                    earlier=reports[: n + 1],
                    after=reports[n + 1],
                    days=days[within],
                    shares=shares,
                    controls=controls[within],
                    status=status[within][-1],
                    group_controls=None if group_controls is None else group_controls[within],
                )
            )
        return steps

    def _group_controls(self, index: Arrays, rows: np.ndarray) -> np.ndarray | None:
        controls = np.zeros((len(rows), 3, len(self.groups)), dtype=int)
        vectors = index.text("KEYWORDS")
        for kind, letter in enumerate("PWG"):
            if f"FMCT{letter}" not in vectors:
                return None
            columns = columns_by_name(index, f"GMCT{letter}", self.groups)
            columns["FIELD"] = vectors.index(f"FMCT{letter}")
            for group, name in enumerate(self.groups):
                if name in columns:
                    controls[:, kind, group] = rows[:, columns[name]]
        return controls


@contextmanager
def opened(case: Path) -> Iterator[Run]:
    """The run of `case`. Output that is cut short or laid out otherwise becomes a SimulationError."""
    try:
        with ExitStack() as files:
            yield Run(case, files)
    except (OSError, ValueError, LookupError) as error:
        raise SimulationError(f"The adjoint cannot read the output of {case}: {error}") from error


def _restart_point(base: Path, number: int, files: ExitStack) -> Arrays:
    single, unified = Path(f"{base}.X{number:04d}"), Path(f"{base}.UNRST")
    if single.exists() and not unified.exists():
        return open_arrays(single, files)
    reports = open_reports(unified, files)
    if number not in reports:
        raise SimulationError(f"{unified} has no report step {number} for the adjoint to start from.")
    return reports[number]
