"""The placement cases of the benchmark, and their starting designs."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import tomlkit
from refinement import refined

from opm_wellopt import load_study
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.deck.timeline.schedule import Schedule
from opm_wellopt.problem.loading.realizations import load_realizations

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "decks"
DROGON = SHARED / "drogon" / "trajectories.toml"
PUNQ_WELLS = ("PRO-1", "PRO-4", "PRO-5", "PRO-11", "PRO-12", "PRO-15")


@dataclass(frozen=True)
class Case:
    starts: int
    runs: int
    """The budget of our methods."""
    steps: tuple[float, ...]
    """The peers' first steps, as shares of each variable's range. Larger grids have the shorter ones."""
    is_public: bool = False
    """Whether it needs a model from SHARED."""
    is_lumped: bool = False


CASES = {
    "one-well": Case(starts=5, runs=44, steps=(0.1, 0.25)),
    "four-wells": Case(starts=5, runs=100, steps=(0.1, 0.25)),
    "punq": Case(starts=3, runs=100, steps=(0.03, 0.1), is_public=True),
    "drogon": Case(starts=1, runs=60, steps=(0.01, 0.03, 0.1), is_public=True, is_lumped=True),
}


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


def write_study(case: str, start: int, folder: Path) -> Path:
    """Write a case's study file. Start 0 is the case's own; the others put each well in a random column."""
    folder.mkdir(parents=True, exist_ok=True)
    if case == "drogon":
        source = DROGON
    else:
        source = punq_forecast(folder) if case == "punq" else ROOT / "decks" / case / "study.toml"
    table = tomlkit.parse(source.read_text()).unwrap()
    decks = table.pop("ensemble", {}).get("decks", "")
    table["deck"] = str(source.parent / (table.get("deck") or decks.replace("*", "0")))
    path = folder / "study.toml"
    path.write_text(tomlkit.dumps(table))
    if start:
        grid, rng = load_realizations(load_study(path))[0].grid, np.random.default_rng(start)
        columns = [divmod(int(number), grid.shape[0])[::-1] for number in grid.columns]
        thick = [(i + 1, j + 1) for i, j in columns if len(grid.column(i, j)) >= min(grid.shape[2], 4)]
        for well, n in zip(
            table["wells"], rng.choice(len(thick), len(table["wells"]), replace=False), strict=True
        ):
            well["cell"] = list(thick[n])
        path.write_text(tomlkit.dumps(table))
    return path
