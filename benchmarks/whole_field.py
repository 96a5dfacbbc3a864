"""Lumping, stochastic gradients and batches, each against its target. Run it again to resume.

python benchmarks/whole_field.py [PART ...] [--work FOLDER] [--jobs N]
"""

import argparse
import json
import os
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from cases import DROGON, ROOT
from contest import cpu_seconds
from fields import EGG
from rounds import Lockstep

from opm_wellopt import Result, Study, load_study, optimize
from opm_wellopt.evaluation.calibration import first_fidelity
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity
from opm_wellopt.evaluation.lumping_check import first_plan
from opm_wellopt.flow.process import Children
from opm_wellopt.lumping import BlockPlan, lumped_model, read_cells
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.wells.connections import Smoothing
from opm_wellopt.simulation.workers import LocalWorkers
from opm_wellopt.workflows.inspection import open_evaluator

sys.path.append(str(ROOT / "decks"))
from parts import array, box, deck, equilibrium, random_field, schedule

FIRST_RELEASE = "e3799e7"


def gain(result: Result) -> str:
    return (
        f"{result.initial.npv:.5g} to {result.best.npv:.5g} ({result.best.npv / result.initial.npv - 1:+.1%})"
    )


def one_realization(**changes: object) -> Study:
    study = load_study(DROGON, deck="realization-0/model/GREENFIELD.DATA", **changes)
    return study.model_copy(update={"ensemble": None})


def drogon(folder: Path, jobs: int) -> None:
    result = optimize(one_realization(optimizer={"max_runs": 12}), folder, jobs=jobs)
    print(f"Drogon: {gain(result)}, {result.simulations} simulations, by the {result.gradient_source}")


def drogon_ensemble(folder: Path, jobs: int) -> None:
    result = optimize(load_study(DROGON, optimizer={"max_runs": 25}), folder, jobs=jobs)
    held_out = sum(result.best.held_out.values()) / sum(result.initial.held_out.values()) - 1
    print(f"Drogon's ensemble: {gain(result)} in {result.runs} runs, and {held_out:+.1%} where held out")


def lumped_run(folder: Path, jobs: int) -> None:
    """One full run of Drogon's start, one lumped, and one lumped as a search makes them, with its sweep."""
    problem = Problem.of(one_realization())
    lumped = Fidelity(loose=True, lumping=first_plan(problem)[0])
    smooth = Smoothing(problem.study.well_model.model_copy(update={"epsilon": 0.01}))
    swept = Fidelity(smooth, loose=True, gradient=True, flow_steps=(1.0,), lumping=lumped.lumping)
    with open_evaluator(problem, 1) as evaluator:
        trials = [
            evaluator.evaluate(Request(problem.start, f)) for f in (first_fidelity(problem), lumped, swept)
        ]
    full, _, step = (trial.outcomes[0].seconds + trial.outcomes[0].sweep_seconds for trial in trials)
    gap = trials[1].score / trials[0].score - 1
    print(f"Lumped Drogon: NPV {gap:+.1%}, in 1/{full / step:.0f} of {full:.0f} s")


def egg(folder: Path, jobs: int) -> None:
    for lumping, runs in (("auto", 4), ("off", 20)):
        stored = folder / f"{lumping}.json"
        if not stored.exists():
            began = cpu_seconds()
            study = Study.model_validate(EGG | {"optimizer": {"max_runs": runs, "lumping": lumping}})
            result = optimize(study, folder / lumping, jobs=jobs)
            stored.write_text(json.dumps([gain(result), result.runs, cpu_seconds() - began]))
        print(
            "Egg with lumping {}: {} in {} runs and {:.0f} s".format(lumping, *json.loads(stored.read_text()))
        )


def twenty(folder: Path, jobs: int) -> None:
    """Twenty small realizations, against the first release with ten times the runs."""
    study = _small_ensemble(folder)
    release = folder / "release"
    if not release.exists():
        release.mkdir()
        files = subprocess.check_output(["git", "archive", FIRST_RELEASE, "opm_wellopt"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=files, cwd=release, check=True)
    results = [
        optimize(load_study(study, optimizer={"max_runs": 120, "seed": n}), folder / f"seed-{n}", jobs=jobs)
        for n in range(3)
    ]
    print("Twenty realizations in 120 runs:", *map(gain, results), flush=True)
    script = (
        "import sys, opm_wellopt as w; w.optimize(w.load_study(sys.argv[1]), 'out', jobs=int(sys.argv[2]))"
    )
    environment = os.environ | {"PYTHONPATH": str(release)}
    subprocess.run([sys.executable, "-c", script, study, str(jobs)], cwd=release, env=environment, check=True)
    then = Result.model_validate_json((release / "out" / "result.json").read_text())
    shares = [(r.best.npv - r.initial.npv) / (then.best.npv - then.initial.npv) for r in results]
    print(
        f"The first release in {then.runs}: {gain(then)}. Shares of that gain:", *(f"{s:.0%}" for s in shares)
    )


def _small_ensemble(folder: Path) -> Path:
    """The demo's wells and prices on a smaller grid. Its realizations share half of their variance."""
    shape = (12, 12, 2)
    common = random_field(shape, (2.5, 1.5, 0.7), 100)
    for n in range(20):
        field = (common + random_field(shape, (2.5, 1.5, 0.7), n)) / 2**0.5
        (folder / f"PERM-{n:02}.INC").write_text(array("PERMX", 60 * np.exp(field)))
    (folder / "PERM.INC").write_text((folder / "PERM-00.INC").read_text())
    rock = "INCLUDE\n 'PERM.INC' /\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\n"
    rock += f"MULTIPLY\n PERMZ 0.1 /\n/\nPORO\n {np.prod(shape)}*0.2 /\n"
    wells = [("INJ-1", 2, 2, 1, 2, 4500), ("INJ-2", 11, 3, 1, 2, 4500), ("PROD-1", 5, 4, 1, 2, 2800)]
    grid = box(shape, (200, 200, 37.5), 8000) + rock
    (folder / "DEMO.DATA").write_text(
        deck("Twenty realizations", shape, grid, equilibrium(8000, 3500, 9000), schedule(wells, 6, 12))
    )
    text = (ROOT / "decks" / "demo" / "study.toml").read_text().partition("[optimizer]")[0]
    text += '[optimizer]\nmax_runs = 1200\n[ensemble]\ninclude = "PERM.INC"\nfiles = "PERM-*.INC"\n'
    (folder / "study.toml").write_text(text.replace("[12, 7, 1]", "[9, 5, 1]"))
    return folder / "study.toml"


def batch(folder: Path, jobs: int) -> None:
    """The case four-wells by default, and in rounds of 32 runs."""
    path = ROOT / "decks" / "four-wells" / "study.toml"
    print(
        "Four wells by default:", gain(optimize(load_study(path), folder / "default", jobs=jobs)), flush=True
    )
    stored = folder / "batch.json"
    if not stored.exists():
        workers = Lockstep(LocalWorkers(jobs), 32)
        with patch("opm_wellopt.workflows.optimize.open_workers", return_value=workers):
            result = optimize(
                load_study(path, optimizer={"batch": 32, "max_runs": 500}), folder / "batch", jobs=32
            )
        stored.write_text(json.dumps([gain(result), result.runs, workers.rounds]))
    print("With a batch of 32: {} in {} runs and {} rounds".format(*json.loads(stored.read_text())))


def scaling(folder: Path, jobs: int) -> None:
    """The time and memory of lumping itself, once Flow has written its cells."""
    problem = Problem.of(load_study(ROOT / "decks" / "demo" / "study.toml"))
    (first,) = problem.realizations
    small = read_cells(first.deck, first.simulator, Children())
    for shape in ((50, 50, 25), (100, 100, 25), (200, 200, 25)):
        count, rng = int(np.prod(shape)), np.random.default_rng(0)
        numbers = np.arange(count).reshape(shape, order="F")
        pairs = [
            (np.delete(numbers, -1, axis).ravel(), np.delete(numbers, 0, axis).ravel()) for axis in range(3)
        ]
        faces = np.concatenate(pairs, axis=1)
        cells = replace(
            small,
            shape=shape,
            index=np.arange(count),
            pore_volume=rng.uniform(1, 2, count),
            arrays={name: np.full(count, values.min()) for name, values in small.arrays.items()},
            regions={},
            faces=faces,
            transmissibility=rng.lognormal(size=faces.shape[1]),
        )
        tracemalloc.start()
        began = time.process_time()
        lumped_model(first.deck, cells, BlockPlan(0.04), 0.0)
        seconds, peak = time.process_time() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{count:,} cells: {1e6 * seconds / count:.1f} µs and {peak / count:.0f} bytes for each")


def main() -> None:
    parts = {
        part.__name__: part for part in (scaling, lumped_run, twenty, batch, egg, drogon, drogon_ensemble)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "whole-field")
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    for name in given.parts or parts:
        (given.work / name).mkdir(parents=True, exist_ok=True)
        parts[name]((given.work / name).absolute(), given.jobs)


if __name__ == "__main__":
    main()
