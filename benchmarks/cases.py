"""The placement cases of the benchmark, and their starting designs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from refinement import refined

from opm_wellopt import Study, load_study
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.deck.schedule import Schedule
from opm_wellopt.problem.realizations import load_realizations

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "decks"
STARTS = {"one-well": 5, "four-wells": 3, "punq": 3}
PUNQ_WELLS = ("PRO-1", "PRO-4", "PRO-5", "PRO-11", "PRO-12", "PRO-15")


def punq_deck(folder: Path, years: int, aquifers: bool = True, split: int = 1) -> Path:
    """PUNQ-S3 with its six wells at a liquid rate of 300 Sm³/day and 120 bar, in twelve report steps.

    The deck's own schedule is a series of well tests, which takes four times as long to run.
    """
    deck = read_deck(SHARED / "punqs3" / "PUNQS3.DATA")
    deck = deck if aquifers else deck.without("AQUDIMS", "AQUCT", "AQUANCON")
    wells = [k for k in deck.schedule.steps[0].keywords if k.name in ("DRSDT", "WELSPECS", "COMPDAT")]
    control = Keyword.of("WCONPROD", [Record.of("PRO*", "OPEN", "LRAT", None, None, None, 300, None, 120)])
    steps = Keyword("TSTEP", " " + f"{365.25 * years / 12} " * 12 + "/\n")
    schedule = Schedule.of([*wells, control, steps], deck.schedule.origin, deck.units)
    folder.mkdir(parents=True, exist_ok=True)
    deck = replace(deck, schedule=schedule)
    (refined(deck, split) if split > 1 else deck).write(folder / "PUNQ.DATA")
    return folder / "PUNQ.DATA"


def punq_forecast(folder: Path) -> Path:
    """The study of the placement benchmark."""
    punq_deck(folder, years=10)
    wells_text = "".join(
        f'[[wells]]\nname = "{name}"\nbounds = {{ length = [2.0, 600.0] }}\n' for name in PUNQ_WELLS
    )
    (folder / "punq.toml").write_text(
        'deck = "PUNQ.DATA"\n[economics]\noil_price = 440.0\nwater_production_cost = 60.0\n'
        f"discount_rate = 0.08\nwell_cost = 1e7\ncost_per_length = 2e4\n{wells_text}"
    )
    return folder / "punq.toml"


def study_of(case: str, start: int, folder: Path, **changes: object) -> Study:
    """Start 0 is the study's own. The others move each well to a random column."""
    path = punq_forecast(folder) if case == "punq" else ROOT / "decks" / case / "study.toml"
    study = load_study(path)
    wells = [well.model_dump(exclude_unset=True) for well in study.wells]
    if start:
        grid, rng = load_realizations(study)[0].grid, np.random.default_rng(start)
        full = [
            n
            for n in grid.columns
            if len(grid.column(*divmod(n, grid.shape[0])[::-1])) >= min(grid.shape[2], 4)
        ]
        for well, column in zip(wells, rng.choice(full, len(wells), replace=False), strict=True):
            well["cell"] = [int(n) + 1 for n in divmod(column, grid.shape[0])[::-1]]
    return load_study(path, wells=wells, **changes)
