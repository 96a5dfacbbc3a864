"""One realization of the reservoir: its deck, its grid as Flow builds it, and the wells that it has."""

import glob
import re
import shlex
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from ..deck import Deck, read_deck
from ..deck.existing import DeckWell, existing_wells
from ..deck.outputs import quiet, with_init
from ..deck.schedule import SAME_DAY
from ..deck.wells import with_wells
from ..errors import InputError, SimulationError
from ..flow import log
from ..flow.process import Children
from ..flow.results import grid_arrays
from ..flow.simulator import Simulator
from ..grid import Grid
from ..grid.corners import cell_corners, to_map
from ..study import Study

MAX_REALIZATIONS = 2000
_METRES = {"M": 1.0, "F": 0.3048, "C": 0.01}


@dataclass(frozen=True, eq=False)
class Model:
    label: str
    deck: Deck
    """The user's deck, ending on the study's end date and with a report step on each of its other dates."""
    decision_day: float
    grid: Grid
    wells: dict[str, DeckWell]
    simulator: Simulator
    warnings: tuple[str, ...]
    _layers: dict[tuple[int, int], Grid] = field(default_factory=dict)

    def within(self, layers: tuple[int, int] | None) -> Grid:
        """The grid between two one-based layers."""
        if layers is None:
            return self.grid
        if layers not in self._layers:
            k = self.grid.ijk[:, 2] + 1
            self._layers[layers] = self.grid.restricted((k >= layers[0]) & (k <= layers[1]))
        return self._layers[layers]


def load_models(study: Study, jobs: int = 1) -> list[Model]:
    command = study.simulator.command or ()
    try:
        words = shlex.split(command) if isinstance(command, str) else command
        if isinstance(command, str) and " " in command and (study.path.parent / command).is_file():
            words = [command]
        simulator = Simulator.find(words, study.simulator.arguments, study.path.parent)
    except ValueError as error:
        raise InputError(f"{study.path}: {error}") from None
    children = Children()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            return list(
                pool.map(lambda found: _load(study, simulator, children, *found), _realizations(study))
            )
        finally:
            children.stop()
            pool.shutdown(cancel_futures=True)


def day_of(deck: Deck, when: date) -> float:
    return deck.schedule.day(datetime.combine(when, time()))


def _realizations(study: Study) -> list[tuple[str, Path, tuple[str, Path] | None]]:
    ensemble, folder = study.ensemble, study.path.parent
    deck = folder / Path(str(study.deck).replace("\\", "/")).expanduser()
    if not (ensemble and ensemble.decks) and not deck.is_file():
        raise InputError(f"{study.path}: deck: {deck} does not exist. Paths are relative to the study file.")
    if ensemble is None:
        return [(deck.stem, deck, None)]
    pattern = (ensemble.decks or ensemble.files or "").replace("\\", "/")
    names = sorted(
        glob.glob(pattern, root_dir=folder),  # noqa: PTH207 (Path.glob refuses absolute patterns)
        key=lambda name: [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)],
    )
    if not ensemble.hold_out < len(names) <= MAX_REALIZATIONS:
        raise InputError(
            f"{study.path}: ensemble: '{pattern}' matches {len(names)} files. It must match more than "
            f"hold_out ({ensemble.hold_out}) and at most {MAX_REALIZATIONS}. Correct the pattern."
        )
    varying = [n for n, part in enumerate(Path(pattern).parts) if glob.escape(part) != part] or [-1]
    labels = ["-".join(Path(name).parts[n] for n in varying) for name in names]
    return [
        (label, deck, (ensemble.include, folder / name)) if ensemble.include else (label, folder / name, None)
        for label, name in zip(labels, names, strict=True)
    ]


def _load(
    study: Study,
    simulator: Simulator,
    children: Children,
    label: str,
    path: Path,
    swap: tuple[str, Path] | None,
) -> Model:
    deck = read_deck(path, swap)
    simulator.check(deck)
    for keyword in deck.all("WELSPECL", "COMPDATL"):
        raise InputError(
            f"{keyword.place}: Flow gives no results for a well in a local grid refinement. "
            "Complete it in the main grid, with WELSPECS and COMPDAT."
        )
    coarse = [
        f"{keyword.place}: Flow gives no results with a local grid refinement, so {keyword.name} is left "
        "out of the runs, and its cells are not drilled. This can change the result."
        for keyword in deck.all("CARFIN", "RADFIN", "RADFIN4")
    ]
    deck, decision_day = _dated(deck, study)
    probe = with_init(quiet(with_wells(deck, [])))
    while True:
        with tempfile.TemporaryDirectory(prefix="wellopt-") as name:
            folder = Path(name)
            ending = simulator.run(probe, folder, children, timeout=study.simulator.timeout, only_init=True)
            text = log.read_log(folder)
            simulator = replace(simulator, release=log.release(text))
            try:
                grid = _grid(grid_arrays(folder), deck)
            except SimulationError as error:
                if not simulator.lenient and simulator.release >= 2023 and "Unsupported keywords" in text:
                    simulator = replace(simulator, lenient=True)
                    continue
                said = log.reason(text, folder, probe)
                raise SimulationError(f"{path}: Flow {ending} {error}. It said:\n{said}") from None
            warnings = (*deck.warnings, *coarse, *log.ignored_keywords(text, folder, probe))
        return Model(label, deck, decision_day, grid, existing_wells(deck), simulator, warnings)


def _dated(deck: Deck, study: Study) -> tuple[Deck, float]:
    dates, schedule = study.schedule, deck.schedule
    decision = day_of(deck, dates.decision_date) if dates.decision_date else deck.first_day
    end = day_of(deck, dates.end_date) if dates.end_date else schedule.end
    if decision < deck.first_day - SAME_DAY:
        raise InputError(
            f"{study.path}: schedule.decision_date is before the simulation starts, on "
            f"{schedule.moment(deck.first_day):%Y-%m-%d}. Choose a later date."
        )
    if end < decision + SAME_DAY:
        raise InputError(
            f"{study.path}: the simulation ends on {schedule.moment(end):%Y-%m-%d}, which leaves no time "
            f"after {schedule.moment(decision):%Y-%m-%d}. Give a later end_date under [schedule]."
        )
    schedule = schedule.until(end) if dates.end_date else schedule
    opening = [day_of(deck, well.open_date) for well in (*study.wells, *study.candidates) if well.open_date]
    for day in (decision, *opening):
        schedule = schedule.split_at(day) if day > deck.first_day else schedule
    return replace(deck, schedule=schedule), decision


def _grid(arrays: dict[str, np.ndarray], deck: Deck) -> Grid:
    nx, ny, nz = (int(n) for n in arrays["GRIDHEAD"][1:4])
    if len(arrays["PORV"]) != nx * ny * nz:
        raise InputError(f"{deck.path}: dual-porosity grids are not supported. Use a single-porosity model.")
    active = np.flatnonzero(arrays["ACTNUM"] > 0 if "ACTNUM" in arrays else arrays["PORV"] > 0)
    ijk = np.column_stack(np.unravel_index(active, (nx, ny, nz), order="F"))
    corners = cell_corners((nx, ny, nz), arrays["COORD"], arrays["ZCORN"], ijk)
    # The deck has MAPAXES in double precision, and a distant origin needs it.
    if deck.all("MAPAXES") and deck.record("GRIDUNIT").text(2).upper() != "MAP":
        unit = _METRES.get(deck.record("MAPUNITS").text(1)[:1].upper(), deck.units.metres) / deck.units.metres
        mapaxes = np.array([deck.record("MAPAXES").number(item) for item in range(1, 7)]) * unit
        if np.linalg.det(mapaxes.reshape(3, 2)[[0, 2]] - mapaxes[2:4]):
            corners = to_map(corners, mapaxes)
    rock = np.column_stack([arrays.get(key, arrays["PERMX"]) for key in ("PERMX", "PERMY", "PERMZ")]).astype(
        float
    )
    ntg = arrays.get("NTG", np.ones(len(active))).astype(float)
    grid = Grid((nx, ny, nz), ijk, corners, rock, ntg, deck.units.darcy)

    drillable = grid.sizes.min(axis=1) > 0
    for record in (record for keyword in deck.all("AQUNUM") for record in keyword.records):
        drillable &= (ijk + 1 != [record.integer(item) for item in (2, 3, 4)]).any(axis=1)
    for record in (keyword.records[0] for keyword in deck.all("CARFIN")):
        low, high = np.array([record.integer(item) - 1 for item in range(2, 8)]).reshape(3, 2).T
        drillable &= ((ijk < low) | (ijk > high)).any(axis=1)
    return grid if drillable.all() else grid.restricted(drillable)
