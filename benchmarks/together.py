"""Trajectories, order and rates searched together, and one after another, on the `development` example.

    python benchmarks/together.py [--runs 90] [--shares 0.55 0.15 0.3] [--seed 0] [--jobs 1]

The three searches in turn divide the same budget by `--shares`. The second and the third get one run more,
since their first repeats the answer before. All runs have the same report steps.
"""

import argparse
import tempfile
import tomllib
from pathlib import Path

import opm_wellopt
from opm_wellopt.outputs.plans import plan_fields, report_dates
from opm_wellopt.problem.problem import Problem

SHAPE = ["x", "y", "z", "length", "azimuth"]


def in_turn(path: Path, budgets: list[int], seed: int, jobs: int) -> list[opm_wellopt.Result]:
    """The results for the trajectories, for the order and for the rates, each from the answer before."""
    problem = Problem.of(opm_wellopt.load_study(path))
    drilled = problem.drilled(problem.start, problem.realizations[0])
    plans = [plan_fields(problem, [well]) for well in drilled.values()]
    wells = [
        well
        | {"periods": [control["date"] for control in plan["controls"][1:]], "open_date": plan["open_date"]}
        for well, plan in zip(tomllib.loads(path.read_text())["wells"], plans, strict=True)
    ]
    results = []
    for stage, keys in enumerate(({"vary": SHAPE}, {"vary": [], "open_date": None}, {"vary": ["rate"]})):
        study = opm_wellopt.load_study(
            path,
            wells=[well | keys for well in wells],
            schedule={"report_dates": report_dates(problem)},
            optimizer={"max_runs": budgets[stage] + (stage > 0), "seed": seed},
        )
        results.append(opm_wellopt.optimize(study, path.parent / f"stage-{stage}", jobs=jobs))
        wells = [
            well | {"cell": None} | placed.model_dump(include={*SHAPE, "datum", "open_date"})
            for well, placed in zip(wells, results[-1].best.wells, strict=True)
        ]
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=90)
    parser.add_argument("--shares", type=float, nargs=3, default=[0.55, 0.15, 0.3])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    runs, seed, jobs = arguments.runs, arguments.seed, arguments.jobs
    with tempfile.TemporaryDirectory() as name:
        path = opm_wellopt.example("development", name)
        study = opm_wellopt.load_study(path, optimizer={"max_runs": runs, "seed": seed})
        together = opm_wellopt.optimize(study, Path(name) / "together", jobs=jobs)
        stages = in_turn(path, [round(share * runs) for share in arguments.shares], seed, jobs)
    print("| Search | Runs | NPV, millions |\n|---|---|---|")
    print(f"| The start | | {together.initial.npv / 1e6:.2f} |")
    for label, result in zip(
        ("Trajectories", "then order", "then rates", "Together"), (*stages, together), strict=True
    ):
        print(f"| {label} | {result.runs} | {result.best.npv / 1e6:.2f} |")
    print(f"\nTogether is {together.best.npv / stages[-1].best.npv - 1:+.1%} on the three in turn.")


if __name__ == "__main__":
    main()
