"""Rank five infill targets on Drogon after its history, with a five-year forecast. Run it again to resume.

python benchmarks/targets.py [--work FOLDER] [--jobs N]
"""

import argparse
from datetime import date
from pathlib import Path

import tomlkit
from cases import ROOT, SHARED

from opm_wellopt import targets

STUDY = {
    "deck": str(SHARED / "drogon/realization-0/model/HISTORY.DATA"),
    "economics": {
        "oil_price": 440.0,
        "gas_price": 0.4,
        "water_production_cost": 6.3,
        "water_injection_cost": 6.3,
        "discount_rate": 0.08,
        "well_cost": 5e7,
    },
    "schedule": {"decision_date": date(2020, 7, 1), "end_date": date(2025, 7, 1)},
    "forecast": {"producer_bhp": 150.0, "injector_bhp": 500.0},
    "constraints": {"min_spacing": 200.0},
    "optimizer": {"max_runs": 12},
    "wells": [
        {
            "name": "INFILL",
            "type": "producer",
            "shape": "vertical",
            "x": 462900.0,
            "y": 5933400.0,
            "control": {"rate": 4000.0, "bhp": 150.0},
        }
    ],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "targets")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    (given.work / "drogon.toml").write_text(tomlkit.dumps(STUDY))
    found = targets(given.work / "drogon.toml", jobs=given.jobs)
    print(f"Doing nothing: {found.base.npv / 1e6:,.0f} million. {found.runs} runs.")
    print("| Target | x | y | Full model | Coarse model |")
    for target in found.targets:
        full, coarse = target.added_npv / 1e6, (target.coarse_added_npv or float("nan")) / 1e6
        print(f"| {target.rank} | {target.well.x:.0f} | {target.well.y:.0f} | {full:,.0f} | {coarse:,.0f} |")


if __name__ == "__main__":
    main()
