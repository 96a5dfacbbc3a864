"""The adjoint on Drogon: whether the sweep converges, what it costs, and how it compares with Flow.

    python benchmarks/adjoint_drogon.py [--work DIR] [--part cost|differences]

Finished simulations are kept in DIR, so a second call resumes, and repeats only the sweeps.
"""

import argparse
import re
import tomllib
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
from sweeps import DECKS, WORK, Bench, report_accuracy, report_cost, with_time_steps_of

import opm_wellopt
from opm_wellopt.adjoint import Sensitivities, longest_step, sweep
from opm_wellopt.deck import Deck, read_deck
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.economics import Prices
from opm_wellopt.flow.simulator import Simulator

STUDY = DECKS / "drogon" / "trajectories.toml"
PRICES = Prices(
    oil=440.0, gas=0.4, water_production=6.3, water_injection=6.3, discount_rate=0.08, decision_day=120.0
)
LAST_DIFFERENCED = datetime(2025, 1, 1)  # four months after the last well opens
STEPS = {"x": 10.0, "y": 10.0, "z": 1.0, "rate": 10.0}  # m, and Sm³/d
VARIABLES = [
    *(("A1", "x"), ("A1", "z"), ("A2", "y"), ("A2", "rate"), ("A3", "x")),
    *(("A3", "z"), ("A4", "y"), ("A4", "rate"), ("A5", "rate"), ("A6", "x")),
]
WITHOUT_EFFECT = ("TRACERS", "TRACER", "TVDPFWT1", "TVDPFWT2")


@dataclass(frozen=True)
class PricesUntil(Prices):
    """Nothing counts after `last_day`."""

    last_day: float = np.inf

    def discount(self, days: np.ndarray) -> np.ndarray:
        return super().discount(days) * (days < self.last_day + 1e-3)


def greenfield(realization: int) -> Path:
    return STUDY.parent / f"realization-{realization}" / "model" / "GREENFIELD.DATA"


@cache
def well_keywords(realization: int, changed: str = "") -> dict[str, tuple[datetime, list[Keyword]]]:
    """Each well's opening date and keywords as a smooth well, with one parameter of all wells stepped."""
    wells = tomllib.loads(STUDY.read_text())["wells"]
    for well in wells if changed else ():
        (well["control"] if changed == "rate" else well)[changed] += STEPS[changed]
    study = opm_wellopt.load_study(STUDY, ensemble=None, deck=str(greenfield(realization)), wells=wells)
    text = opm_wellopt.connections(study, smooth=True).keywords
    found = {}
    # No two of these wells open on the same date.
    for date, part in re.findall(r"-- From (\S+)\n(.*?)(?=-- From|\Z)", text, re.DOTALL):
        keywords = [Keyword(*match) for match in re.findall(r"(?ms)^([A-Z]+)\n(.*?^/\n)", part)]
        found[keywords[0].records[0].text(1)] = datetime.fromisoformat(date), keywords
    return found


def with_wells(deck: Deck, wells: dict[str, tuple[datetime, list[Keyword]]]) -> Deck:
    schedule = deck.schedule
    for date, keywords in wells.values():
        schedule = schedule.adding(schedule.day(date), *keywords)
    room = Keyword.of("WELLDIMS", [Record.of(20, 3000, 10, 20)], closed=False)
    return replace(deck, schedule=schedule).without("WELLDIMS").adding("RUNSPEC", room)


def for_sweep(path: Path) -> Deck:
    """The deck with the report steps that a search would give it."""
    deck = read_deck(path)
    longest = longest_step(deck.schedule.end - PRICES.decision_day)
    return replace(deck, schedule=deck.schedule.refined(longest, PRICES.decision_day))


def cost(bench: Bench) -> None:
    for realization in range(3):
        print(f"GREENFIELD, realization {realization}")
        deck = with_wells(for_sweep(greenfield(realization)), well_keywords(realization))
        report_cost(bench.simulate(deck, PRICES, states=True), PRICES)
    print("PLANNED")
    deck = for_sweep(greenfield(0).with_name("PLANNED.DATA"))
    report_cost(bench.simulate(deck, PRICES, states=True), PRICES)


def worth_of_connections(deck: Deck, keywords: list[Keyword], found: Sensitivities) -> float:
    """The sum of each connection's factor times its derivative."""
    nx, ny = (deck.record("DIMENS").integer(item) for item in (1, 2))
    total = 0.0
    for record in next(keyword for keyword in keywords if keyword.name == "COMPDAT").records:
        i, j, k = (record.integer(item) - 1 for item in (2, 3, 4))
        total += record.number(8) * found.connections[record.text(1)].get(i + nx * (j + ny * k), 0.0)
    return total


def differences(bench: Bench) -> None:
    """Sweep an ordinary run, and compare with one-sided differences on that run's time steps."""
    field, wells = for_sweep(greenfield(0)), well_keywords(0)
    run = bench.simulate(with_wells(field, wells), PRICES, states=True)
    last_day = field.schedule.day(LAST_DIFFERENCED)
    replayed = with_time_steps_of(field, run.case).without(*WITHOUT_EFFECT)
    replayed, bench = replace(replayed, schedule=replayed.schedule.until(last_day)), bench.with_whole_steps()
    base = bench.simulate(with_wells(replayed, wells), PRICES).npv
    stepped, by_flow = [], []
    for well, name in VARIABLES:
        date, keywords = well_keywords(0, name)[well]
        # WELSPECS stays as it was: a search keeps each well's datum too.
        stepped.append([wells[well][1][0], *keywords[1:]])
        changed = with_wells(replayed, wells | {well: (date, stepped[-1])})
        by_flow.append(bench.simulate(changed, PRICES).npv - base)

    found = sweep(run.case, PricesUntil(**asdict(PRICES), last_day=last_day))
    pairs = {}
    for (well, name), keywords, change in zip(VARIABLES, stepped, by_flow, strict=True):
        before, after = (worth_of_connections(field, side, found) for side in (wells[well][1], keywords))
        pairs[well, name] = found.rate[well] * STEPS[name] if name == "rate" else after - before, change
    print("GREENFIELD, realization 0:", ", ".join(f"{well} {name}" for well, name in VARIABLES))
    report_accuracy("all variables", pairs.values())
    report_accuracy("positions alone", (pair for (_, name), pair in pairs.items() if name != "rate"))


def main() -> None:
    parts = {"cost": cost, "differences": differences}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=WORK)
    parser.add_argument("--part", action="append", choices=parts, help="default: all")
    arguments = parser.parse_args()
    if not STUDY.exists():
        print(f"Skipped, since {STUDY} is absent")
        return
    for part in arguments.part or parts:
        parts[part](Bench(arguments.work, Simulator.find([], [], Path.cwd())))


if __name__ == "__main__":
    main()
