"""How near the search comes to the best of all drilling orders, and of all sets of optional wells.

    python benchmarks/plans.py [order] [subsets] [--seeds 1 2 3 4] [--jobs 1]

Each seed is another rock. Every plan of it is simulated, and then the search is run on its budget.
"""

import argparse
import sys
import tempfile
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

import opm_wellopt
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.problem.problem import Problem
from opm_wellopt.workflows.inspection import open_evaluator

sys.path.insert(0, str(Path(__file__).parents[1] / "decks"))
from parts import box, deck, equilibrium, random_field, rock, schedule

SHAPE = (9, 9, 1)
ECONOMICS = """deck = "CASE.DATA"
[economics]
oil_price = 70.0
water_production_cost = 10.0
water_injection_cost = 5.0
discount_rate = 0.1
"""
ORDER_WELLS = {"P1": (2, 3), "P2": (8, 7), "I1": (7, 2), "I2": (3, 8)}
OPTIONAL_WELLS = {"P1": (2, 2), "P2": (8, 8), "P3": (5, 5), "P4": (2, 6), "I1": (8, 2), "I2": (4, 9)}
RUNS = {"order": 16, "subsets": 25}


def write_case(folder: Path, case: str, seed: int) -> Path:
    """A small waterflood without wells, and the study of one case."""
    grid = box(SHAPE, (300, 300, 50), 8000) + rock(60 * np.exp(random_field(SHAPE, (1.2, 1.2, 0), seed)), 0.2)
    text = deck("A small block", SHAPE, grid, equilibrium(8000, 3500, 9000), schedule([], 5, 10))
    (folder / "CASE.DATA").write_text(text)
    is_order = case == "order"
    study = ECONOMICS + f"well_cost = {4e6 if is_order else 9e6}\n[optimizer]\nmax_runs = {RUNS[case]}\n"
    study += '[[rigs]]\nname = "RIG"\n' if is_order else ""
    for name, cell in (ORDER_WELLS if is_order else OPTIONAL_WELLS).items():
        kind, bhp = ("injector", 4500.0) if name[0] == "I" else ("producer", 2500.0)
        study += f'[[wells]]\nname = "{name}"\ntype = "{kind}"\nshape = "vertical"\ncell = {list(cell)}\n'
        study += f"control = {{ bhp = {bhp} }}\nvary = []\n"
        study += "drill_days = 180\n" if is_order else "optional = true\n"
    (folder / "study.toml").write_text(study)
    return folder / "study.toml"


def every_npv(study: Path, case: str, jobs: int) -> list[float]:
    """The NPV of every order, or of every subset."""
    problem = Problem.of(opm_wellopt.load_study(study))
    wells = range(len(problem.wells))
    subsets = (subset for size in range(len(wells) + 1) for subset in combinations(wells, size))
    designs = [
        problem.plan.in_order(problem.start, o) for o in (permutations(wells) if case == "order" else subsets)
    ]
    with open_evaluator(problem, jobs) as evaluator:
        return [trial.score for trial in evaluator.run([evaluator.prepare(Request(d)) for d in designs])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(RUNS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3, 4])
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "| Case | Seed | Runs | Start | Found | Best | Worst | Rank | Short of the best |\n"
        + "|---" * 9
        + "|"
    )
    for case in arguments.cases:
        for seed in arguments.seeds:
            with tempfile.TemporaryDirectory() as name:
                study = write_case(Path(name), case, seed)
                npvs = np.array(every_npv(study, case, arguments.jobs))
                result = opm_wellopt.optimize(study, Path(name) / "out", jobs=arguments.jobs)
            found, best = result.best.npv, npvs.max()
            scale, of = (np.ptp(npvs), "the range") if case == "order" else (best, "its NPV")
            millions = " | ".join(f"{npv / 1e6:.2f}" for npv in (result.initial.npv, found, best, npvs.min()))
            rank = f"{1 + (npvs > found + 1e-6 * abs(found)).sum()} of {len(npvs)}"
            short = f"{(best - found) / scale:.1%} of {of}"
            print(f"| {case} | {seed} | {result.runs} | {millions} | {rank} | {short} |")


if __name__ == "__main__":
    main()
