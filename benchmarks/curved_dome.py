"""The best curved well on the bundled dome against the best straight one, under the same limits.

    python benchmarks/curved_dome.py [--work DIR] [--runs N] [--seeds N]

The searches are kept in DIR, so a second call resumes them.
"""

import argparse
from pathlib import Path

import opm_wellopt

STUDY = Path(__file__).parents[1] / "decks" / "curved-dome" / "study.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--work", type=Path, default=Path("out/curved-dome"))
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    (well,) = opm_wellopt.load_study(STUDY).model_dump(exclude_unset=True)["wells"]
    best = {}
    for shape in ("directional", "curved"):
        for seed in range(given.seeds):
            optimizer = {"max_runs": given.runs, "seed": seed}
            study = opm_wellopt.load_study(STUDY, wells=[well | {"shape": shape}], optimizer=optimizer)
            result = opm_wellopt.optimize(study, given.work / f"{shape}-{seed}", jobs=1)
            (found,) = result.best.wells
            print(
                f"{shape}, seed {seed}: from {result.initial.npv / 1e6:.2f} to {result.best.npv / 1e6:.2f} "
                f"million in {result.runs} runs, with {found.length:.0f} ft from heel to toe"
            )
            best[shape] = max(best.get(shape, result.best.npv), result.best.npv)
    print(f"The curved well is ahead by {best['curved'] / best['directional'] - 1:.1%}.")


if __name__ == "__main__":
    main()
