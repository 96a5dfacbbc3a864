"""The adjoint against central differences through Flow, and its cost against the forward run.

    python benchmarks/adjoint.py [--work DIR] [NAME ...]

Finished simulations are kept in DIR, so a second call resumes, and repeats only the sweeps.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from sweeps import DECKS, WORK, Bench, measured_sweep, report_accuracy, report_cost, with_time_steps_of

from opm_wellopt.adjoint import Sensitivities, longest_step, sweep
from opm_wellopt.adjoint.run import Run
from opm_wellopt.adjoint.wells.completions import read_completions
from opm_wellopt.deck import Deck, read_deck
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.economics import Prices
from opm_wellopt.flow.simulator import Simulator

PER_BARREL = Prices(oil=70.0, gas=2.0, water_production=5.0, water_injection=10.0, discount_rate=0.1)
PER_CUBIC_METRE = Prices(oil=440.0, gas=0.07, water_production=31.0, water_injection=63.0, discount_rate=0.1)
RATE_STEP, FACTOR_STEP = 0.03, 0.1  # fractions of the well's largest target, and of the factor
TARGET_ITEM = {"ORAT": 4, "WRAT": 5, "GRAT": 6, "LRAT": 7, "RESV": 8}


@dataclass(frozen=True)
class Case:
    path: str
    prices: Prices
    samples: int
    """How many rates, and how many connection factors, are differenced."""
    days: float | None = None
    """Where the schedule is cut for the differences. Cost is always measured on all of it."""


PARTS = ["cost", "rates", "factors"]
CASES = {
    "SPE1": Case("spe1/SPE1CASE2.DATA", PER_BARREL, 2),
    "PUNQ-S3": Case("punqs3/PUNQS3.DATA", PER_CUBIC_METRE, 5),
    "SPE9": Case("spe9/SPE9_CP.DATA", PER_BARREL, 4, days=300.0),
    "Egg": Case("egg/Egg_Model_ECL.DATA", PER_CUBIC_METRE, 4, days=720.0),
}


def with_targets(deck: Deck, change: Callable[[str, float], float]) -> Deck:
    """Pass every rate target, with its well's name, through `change`."""
    names = dict.fromkeys(record.text(1) for keyword in deck.all("WELSPECS") for record in keyword.records)

    def records(keyword: Keyword) -> Iterator[Record]:
        for record in keyword.records:
            item = {
                "WCONPROD": TARGET_ITEM.get(record.text(3)),
                "WCONINJE": 5 if record.text(4) == "RATE" else None,
                "WELTARG": 3 if record.text(2) in TARGET_ITEM else None,
            }[keyword.name]
            for well in (name for name in names if fnmatchcase(name, record.text(1))):
                yield record.having({1: well, item: change(well, record.number(item))} if item else {1: well})

    controls = ("WCONPROD", "WCONINJE", "WELTARG")
    return deck.mapped(lambda k: k.with_records(records(k)) if k.name in controls else k)


def rate_steps(deck: Deck) -> dict[str, float]:
    steps: dict[str, float] = {}

    def note(well: str, target: float) -> float:
        steps[well] = max(steps.get(well, 0.0), RATE_STEP * target)
        return target

    with_targets(deck, note)
    return steps


def spread(items: list, count: int) -> list:
    """Evenly through the deck's own order, so that the choice owes nothing to the answer."""
    return [items[n] for n in np.unique(np.linspace(0, len(items) - 1, count).round().astype(int))]


def rate_pairs(deck: Deck, case: Case, found: Sensitivities, bench: Bench) -> Iterator[tuple[float, float]]:
    """The adjoint's and Flow's change in NPV for a step in each sampled well's targets."""
    for name, step in spread(list(rate_steps(deck).items()), case.samples):
        decks = (with_targets(deck, lambda w, q, d=d, n=name: q + d * (w == n)) for d in (step, -step))  # type: ignore[misc]
        up, down = (bench.simulate(changed, case.prices).npv for changed in decks)
        yield found.rate[name] * step, (up - down) / 2


def factor_pairs(
    deck: Deck, case: Case, found: Sensitivities, run: Path, bench: Bench
) -> Iterator[tuple[float, float]]:
    with ExitStack() as files:
        finished = Run(run, files)
        grid, wells = finished.reservoir, read_completions(finished.reservoir, finished.steps[-1])
    # A rate-controlled injector's factors hardly matter, so they would add nothing to the cosine.
    chosen = np.flatnonzero(~wells.injector[wells.well]).tolist()
    for n in spread(chosen if len(chosen) > 1 else list(range(len(wells.well))), case.samples):
        name, cell = finished.wells[wells.well[n]], int(grid.global_index[wells.cell[n]])
        k, j, i = (int(index) + 1 for index in np.unravel_index(cell, (grid.nz, grid.ny, grid.nx)))
        npv = []
        for multiplier in (1 + FACTOR_STEP, 1 - FACTOR_STEP):
            scaled = Keyword.of("WPIMULT", [Record.of(name, multiplier, i, j, k)])
            changed = replace(deck, schedule=deck.schedule.adding(0.0, scaled))
            npv.append(bench.simulate(changed, case.prices).npv)
        yield found.connections[name][cell] * wells.factor[n] * FACTOR_STEP, (npv[0] - npv[1]) / 2


def public_deck(name: str, bench: Bench, parts: list[str], replay: bool) -> None:
    case = CASES[name]
    deck = read_deck(DECKS / case.path)
    deck = replace(deck, schedule=deck.schedule.refined(longest_step(deck.schedule.end), 0.0))
    print(name)
    if "cost" in parts:
        report_cost(bench.simulate(deck, case.prices, states=True), case.prices)
    if parts == ["cost"]:
        return

    deck = replace(deck, schedule=deck.schedule.until(case.days)) if case.days else deck
    # A central difference needs room below each target, also where the deck shuts a well in by a zero rate.
    steps = rate_steps(deck)
    deck = with_targets(deck, lambda well, target: max(target, 1.5 * steps[well]))
    run = bench.simulate(deck, case.prices, states=True).case
    found = sweep(run, case.prices)
    if replay:
        deck, bench = with_time_steps_of(deck, run), bench.with_whole_steps()
    if "rates" in parts:
        report_accuracy("rates", rate_pairs(deck, case, found, bench))
    if "factors" in parts:
        report_accuracy("connection factors", factor_pairs(deck, case, found, run, bench))


def five_spot(nx: int, nz: int) -> str:
    """The same layered waterflood, 1000 m square and 40 m thick, on a grid of nx × nx × nz cells."""
    x, y, z = np.meshgrid(*((np.arange(n) + 0.5) / n for n in (nx, nx, nz)), indexing="ij")
    logarithm = 5 + np.sin(9 * x + 7 * z) * np.cos(11 * y - 5 * z) + np.sin(23 * x * y + 13 * z)
    permeability = "\n".join(f"{value:.4g}" for value in np.exp(logarithm).ravel(order="F"))
    cells, corners = nx * nx * nz, [(1, 1), (1, nx), (nx, 1), (nx, nx)]
    heads = "".join(f"P{n} G {i} {j} 2000 OIL /\n" for n, (i, j) in enumerate(corners))
    return (
        f"RUNSPEC\nDIMENS\n{nx} {nx} {nz} /\nOIL\nWATER\nMETRIC\nTABDIMS\n/\nEQLDIMS\n/\n"
        f"WELLDIMS\n5 {nz} 1 5 /\nGRID\nDX\n{cells}*{1000 / nx} /\nDY\n{cells}*{1000 / nx} /\n"
        f"DZ\n{cells}*{40 / nz} /\nTOPS\n{nx * nx}*2000 /\nPORO\n{cells}*0.2 /\nPERMX\n{permeability}\n/\n"
        "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n"
        "PROPS\nPVTW\n200 1 4e-5 0.5 0 /\nPVCDO\n200 1.1 1e-4 2 0 /\nDENSITY\n850 1000 1 /\n"
        "ROCK\n200 4e-5 /\nSWOF\n0.2 0 1 0\n0.4 0.07 0.44 0\n0.6 0.27 0.11 0\n0.8 0.6 0 0\n1 1 0 0 /\n"
        f"SOLUTION\nEQUIL\n2000 200 3000 0 /\nSCHEDULE\nWELSPECS\nI G {nx // 2} {nx // 2} 2000 WATER /\n"
        f"{heads}/\nCOMPDAT\n'*' 2* 1 {nz} OPEN 2* 0.2 /\n/\n"
        "WCONINJE\nI WATER OPEN RATE 1000 1* 500 /\n/\nWCONPROD\n'P*' OPEN BHP 5* 180 /\n/\n"
        "TSTEP\n1 3 9 7*20 /\n"
    )


def growth(bench: Bench) -> None:
    figures = []
    for nx, nz in ((34, 7), (73, 15)):
        source = bench.work / f"SPOT{nx}.DATA"
        source.write_text(five_spot(nx, nz))
        run = bench.simulate(read_deck(source), PER_CUBIC_METRE, states=True)
        _, cpu, memory = measured_sweep(run.case, PER_CUBIC_METRE)
        figures.append((nx * nx * nz, cpu, memory, run.cpu))
        print("{} cells: sweep {:.2f} s, {:.0f} MB, forward {:.2f} s".format(*figures[-1]))
    print(
        "  growth: cells ×{:.1f}, sweep ×{:.1f}, memory ×{:.1f}, forward ×{:.1f}".format(
            *np.divide(*figures[::-1])
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"of {', '.join(CASES)}, growth; default: all"
    )
    parser.add_argument("--work", type=Path, default=WORK)
    parser.add_argument("--command", help="a flow program to run instead of the wheel")
    parser.add_argument("--part", action="append", choices=PARTS, help="default: all")
    parser.add_argument("--replay", action="store_true", help="difference with the swept run's time steps")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*CASES, "growth"}:
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    arguments.work.mkdir(parents=True, exist_ok=True)
    simulator = Simulator.find([arguments.command] if arguments.command else [], [], Path.cwd())
    bench = Bench(arguments.work, simulator)
    for name in arguments.names or [*CASES, "growth"]:
        if name == "growth":
            growth(bench)
        elif (DECKS / CASES[name].path).exists():
            public_deck(name, bench, arguments.part or PARTS, arguments.replay)
        else:
            print(f"{name}: skipped, since {DECKS / CASES[name].path} is absent")


if __name__ == "__main__":
    main()
