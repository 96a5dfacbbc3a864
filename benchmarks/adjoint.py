"""The adjoint against central differences through Flow, and its cost against the forward run.

    python benchmarks/adjoint.py [--work DIR] [NAME ...]

Finished simulations are kept in DIR, so a second call resumes, and repeats only the sweeps.
"""

import argparse
import hashlib
import json
import pickle
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from opm_wellopt.adjoint import RESTART_MNEMONICS, SUMMARY_VECTORS, Sensitivities, longest_step, sweep
from opm_wellopt.adjoint.completions import read_completions
from opm_wellopt.adjoint.run import Run
from opm_wellopt.deck import Deck, read_deck
from opm_wellopt.deck.existing import WellNames, existing_wells
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.deck.outputs import quiet, with_states, with_summary
from opm_wellopt.economics import Prices, present_value
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.results import RunSummary
from opm_wellopt.flow.simulator import CASE, Simulator

ROOT = Path(__file__).resolve().parents[1]
DECKS = ROOT.parent / "shared" / "decks"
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


@dataclass(frozen=True)
class Bench:
    work: Path
    simulator: Simulator
    parts: list[str]
    replay: bool


PARTS = ["cost", "rates", "factors"]
CASES = {
    "SPE1": Case("spe1/SPE1CASE2.DATA", PER_BARREL, 2),
    "PUNQ-S3": Case("punqs3/PUNQS3.DATA", PER_CUBIC_METRE, 5),
    "SPE9": Case("spe9/SPE9_CP.DATA", PER_BARREL, 4, days=300.0),
    "Egg": Case("egg/Egg_Model_ECL.DATA", PER_CUBIC_METRE, 4, days=720.0),
}


def simulate(
    deck: Deck, prices: Prices, bench: Bench, *, states: bool = False
) -> tuple[Path, dict[str, float]]:
    """The run's deck, and its NPV and CPU time."""
    deck = with_summary(quiet(deck), SUMMARY_VECTORS if states else ())
    deck = with_states(deck, RESTART_MNEMONICS) if states else deck
    options = " ".join(bench.simulator.command + bench.simulator.arguments)
    folder = bench.work / hashlib.sha256(f"{deck.text()}{prices}{options}".encode()).hexdigest()[:16]
    record = folder / "finished.json"
    if not record.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        bench.simulator.run(deck, folder, Children())
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        npv = present_value(RunSummary(folder, deck).production(), prices)
        record.write_text(json.dumps({"npv": npv, "cpu": sum(after[:2]) - sum(before[:2])}))
    return folder / CASE, json.loads(record.read_text())


def measured_sweep(case: Path, prices: Prices) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a sweep in a process of its own, on one thread."""
    with Children().start([sys.executable, __file__, "--sweep"], stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        pickle.dump((case, prices), child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)


def serve_sweep() -> None:
    case, prices = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    sweep(case, prices)
    cpu = time.process_time() - start
    # ru_maxrss would start from the parent's peak.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    pickle.dump((cpu, int(peak.split()[1]) / 1024), sys.stdout.buffer)


def with_targets(deck: Deck, change: Callable[[str, float], float]) -> Deck:
    """Pass every rate target, with its well's name, through `change`."""
    names = WellNames(list(existing_wells(deck)))

    def records(keyword: Keyword) -> Iterator[Record]:
        for record in keyword.records:
            item = {
                "WCONPROD": TARGET_ITEM.get(record.text(3)),
                "WCONINJE": 5 if record.text(4) == "RATE" else None,
                "WELTARG": 3 if record.text(2) in TARGET_ITEM else None,
            }[keyword.name]
            for well in names.matching(record.text(1)):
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
        up, down = (simulate(changed, case.prices, bench)[1]["npv"] for changed in decks)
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
            npv.append(simulate(changed, case.prices, bench)[1]["npv"])
        yield found.connections[name][cell] * wells.factor[n] * FACTOR_STEP, (npv[0] - npv[1]) / 2


def report_accuracy(label: str, pairs: Iterator[tuple[float, float]]) -> None:
    adjoint, flow = np.array(list(pairs)).T
    lengths = np.linalg.norm(adjoint), np.linalg.norm(flow)
    cosine, error = adjoint @ flow / np.prod(lengths), lengths[0] / lengths[1] - 1
    print(f"  {label}: cosine {cosine:.5f}, length {error:+.1%} over {len(flow)}")
    print("    adjoint / Flow:", ", ".join(f"{a:.4g} / {f:.4g}" for a, f in zip(adjoint, flow, strict=True)))


def public_deck(name: str, bench: Bench) -> None:
    case = CASES[name]
    deck = read_deck(DECKS / case.path)
    deck = replace(deck, schedule=deck.schedule.refined(longest_step(deck.schedule.end), 0.0))
    print(name)
    if "cost" in bench.parts:
        run, forward = simulate(deck, case.prices, bench, states=True)
        cpu, memory = measured_sweep(run, case.prices)
        ratio = cpu / forward["cpu"]
        print(f"  sweep {cpu:.2f} s / forward {forward['cpu']:.2f} s = {ratio:.2f}, {memory:.0f} MB")
    if bench.parts == ["cost"]:
        return

    deck = replace(deck, schedule=deck.schedule.until(case.days)) if case.days else deck
    # A central difference needs room below each target, also where the deck shuts a well in by a zero rate.
    steps = rate_steps(deck)
    deck = with_targets(deck, lambda well, target: max(target, 1.5 * steps[well]))
    run, _ = simulate(deck, case.prices, bench, states=True)
    found = sweep(run, case.prices)
    if bench.replay:
        deck = with_time_steps_of(deck, run)
        whole_steps = replace(bench.simulator, arguments=("--full-time-step-initially=true",))
        bench = replace(bench, simulator=whole_steps)
    if "rates" in bench.parts:
        report_accuracy("rates", rate_pairs(deck, case, found, bench))
    if "factors" in bench.parts:
        report_accuracy("connection factors", factor_pairs(deck, case, found, run, bench))


def with_time_steps_of(deck: Deck, run: Path) -> Deck:
    """Make every time step of `run` a report step.

    Left to itself, Flow halves a step in one run of a pair and not in the other, which can move NPV as much
    as the change that is being measured.
    """
    schedule = deck.schedule
    reports = np.array([step.end for step in schedule.steps])
    for day in RunSummary(run.parent, deck).days:
        if not np.isclose(day, reports, rtol=1e-6).any():
            schedule = schedule.split_at(float(day), dated=False)
    return replace(deck, schedule=schedule)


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
        run, forward = simulate(read_deck(source), PER_CUBIC_METRE, bench, states=True)
        figures.append((nx * nx * nz, *measured_sweep(run, PER_CUBIC_METRE), forward["cpu"]))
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
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "adjoint")
    parser.add_argument("--command", help="a flow program to run instead of the wheel")
    parser.add_argument("--part", action="append", choices=PARTS, help="default: all")
    parser.add_argument("--replay", action="store_true", help="difference with the swept run's time steps")
    parser.add_argument("--sweep", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.sweep:
        return serve_sweep()
    if unknown := set(arguments.names) - {*CASES, "growth"}:
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    arguments.work.mkdir(parents=True, exist_ok=True)
    simulator = Simulator.find([arguments.command] if arguments.command else [], [], Path.cwd())
    bench = Bench(arguments.work, simulator, arguments.part or PARTS, arguments.replay)
    for name in arguments.names or [*CASES, "growth"]:
        if name == "growth":
            growth(bench)
        elif (DECKS / CASES[name].path).exists():
            public_deck(name, bench)
        else:
            print(f"{name}: skipped, since {DECKS / CASES[name].path} is absent")
    return None


if __name__ == "__main__":
    main()
