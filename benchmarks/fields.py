"""Whole studies on the public models and on a rough map. Run it again to resume.

python benchmarks/fields.py [punq egg egg_ensemble punq_elimination rough_map] [--work FOLDER] [--jobs N]
"""

import argparse
import shutil
import subprocess
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
from cases import PUNQ_WELLS, ROOT, SHARED, punq_forecast
from resdata.summary import Summary

from opm_wellopt import Result, Study, evaluate, load_study, optimize, scan
from opm_wellopt.problem.loading.realizations import load_realizations

PRICES = {
    "oil_price": 440.0,
    "water_production_cost": 60.0,
    "water_injection_cost": 30.0,
    "discount_rate": 0.08,
}
EGG = {
    "deck": SHARED / "egg/Egg_Model_ECL.DATA",
    "economics": PRICES,
    "wells": [{"name": f"PROD{n}", "shape": "vertical", "vary": ["x", "y"]} for n in (1, 2, 3, 4)],
}


def show(name: str, result: Result) -> None:
    before, after = result.initial.npv, result.best.npv
    print(
        f"{name}: {before / 1e6:,.2f} to {after / 1e6:,.2f} million "
        f"({(after - before) / abs(before):+.1%}), {len(result.best.wells)} wells, {result.runs} runs",
        flush=True,
    )
    for warning in result.warnings:
        print("  warning:", warning)


def confirm(result: Result, folder: Path) -> None:
    """Eq. 2.1 from a run of best/ by the flow program on PATH, without the package."""
    with tempfile.TemporaryDirectory() as name:
        deck = Path(shutil.copy(next(folder.glob("best/*.DATA")), Path(name) / "BEST.DATA"))
        subprocess.run(["flow", deck, "--threads-per-process=1"], capture_output=True, check=False)
        summary = Summary(str(deck))
        oil, produced, injected = (
            np.diff(summary.numpy_vector(key), prepend=0) for key in ("FOPT", "FWPT", "FWIT")
        )
        npv = (440 * oil - 60 * produced - 30 * injected) @ 1.08 ** (-summary.numpy_vector("TIME") / 365)
    print(
        f"  the flow program differs by {(npv - result.best.drilling_cost) / result.best.npv - 1:+.3%}",
        flush=True,
    )


def punq(folder: Path, jobs: int | None) -> None:
    wells = [{"name": name, "bounds": {"length": [2.0, 600.0]}} for name in PUNQ_WELLS]
    study = {
        "deck": SHARED / "punqs3/PUNQS3.DATA",
        "economics": PRICES | {"cost_per_length": 2e4},
        "wells": wells,
    }
    show(
        "PUNQ-S3",
        result := optimize(Study.model_validate(study | {"optimizer": {"max_runs": 20}}), folder, jobs=jobs),
    )
    confirm(result, folder)


def egg(folder: Path, jobs: int | None) -> None:
    show(
        "Egg",
        result := optimize(Study.model_validate(EGG | {"optimizer": {"max_runs": 6}}), folder, jobs=jobs),
    )
    confirm(result, folder)


def egg_ensemble(folder: Path, jobs: int | None) -> None:
    files = str(SHARED / "egg/realizations/realization-*/mDARCY.INC")
    ensemble, dates = (
        {"include": "mDARCY.INC", "files": files, "hold_out": 5},
        {"end_date": date(2013, 6, 15)},
    )
    study = EGG | {"ensemble": ensemble, "schedule": dates, "optimizer": {"max_runs": 40}}
    show(
        "Egg, two years of five realizations",
        result := optimize(Study.model_validate(study), folder, jobs=jobs),
    )
    for kind in ("realizations", "held_out"):
        before, after = (
            np.array(list(getattr(design, kind).values())) for design in (result.initial, result.best)
        )
        print(
            f"  {kind}: mean {after.mean() / before.mean() - 1:+.1%}, each "
            f"{np.round(100 * (after / before - 1), 1)}%"
        )


def punq_elimination(folder: Path, jobs: int | None) -> None:
    path = punq_forecast(folder / "model")
    six = [{"name": name, "vary": [], "control": {"rate": 150.0, "bhp": 120.0}} for name in PUNQ_WELLS]
    original = load_study(path, wells=six)
    grid = load_realizations(original)[0].grid
    columns = [
        [i + 1, j + 1] for j, i in (divmod(n, 19) for n in grid.columns.tolist()) if (i + 3 * j) % 7 == 0
    ]
    candidates = [
        {
            "type": "producer",
            "cells": columns,
            "diameter": 0.15,
            "skin": 5.0,
            "control": {"rate": 900.0, "bhp": 120.0},
        }
    ]
    settings = {"max_runs": 150, "elimination": {"initialize": False}}
    removed = [{"name": name, "remove": True} for name in PUNQ_WELLS]
    result = optimize(
        load_study(path, wells=removed, candidates=candidates, optimizer=settings), folder / "out", jobs=jobs
    )
    show(f"PUNQ-S3, {len(columns)} candidate producers", result)
    print(f"  the six original positions: {evaluate(original).npv / 1e6:,.2f} million")


def rough_map(folder: Path, jobs: int | None) -> None:
    path = ROOT / "decks/one-well/study.toml"
    best = scan(path, output=folder, jobs=jobs).npv.max()
    (well,) = load_study(path).wells
    for seed, cell in enumerate(np.random.default_rng(0).integers(1, 21, (10, 2)).tolist()):
        wells = [well.model_dump(exclude_unset=True) | {"cell": cell}]
        result = optimize(load_study(path, wells=wells, optimizer={"seed": seed}), folder, jobs=jobs)
        print(f"One well from {cell}: {result.best.npv / best:.1%} of the map's best, {result.runs} runs")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*")
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "fields")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    for run in (punq, egg, egg_ensemble, punq_elimination, rough_map):
        if run.__name__ in given.studies or not given.studies:
            run(given.work / run.__name__, given.jobs)
