"""Our methods against their peers, at equal CPU time. Run it again to resume.

python benchmarks/placement.py [CASE ...] [--methods METHOD ...] [--steps SHARE ...] [--starts N]
                               [--work FOLDER] [--jobs N]

`auto` goes first, from the case's start. The others begin at the best of its starting patterns, which costs
them nothing, and the peers may then use as much CPU time as `auto` did. A peer runs once with each
of the case's steps, and its best one counts.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from cases import CASES, ROOT, SHARED, write_study
from contest import contest, write_best_pattern
from peers import PEERS
from standings import METHODS, SECONDS, print_standings, save_plots

from opm_wellopt.simulation.machine import core_count


def take_turn(case: str, method: str, start: int, step: float | None, work: Path) -> None:
    """Run one search, unless its curve is already in `work`."""
    folder = work / f"{case}-{start}"
    name = f"{method} {step:g}" if method in PEERS else method
    stored, pattern = folder / f"{name}.json", folder / "pattern.toml"
    if stored.exists():
        return
    if method == "auto":
        study = write_study(case, start, folder)
        write_best_pattern(case, start, study, pattern)
        curve = contest(case, method, start, study)
    else:
        seconds = json.loads((folder / "auto.json").read_text())["curve"][-1][SECONDS]
        curve = contest(case, method, start, pattern, seconds, step)
    result = {"case": case, "method": method, "name": name, "start": start, "curve": curve}
    stored.write_text(json.dumps(result))
    print(case, name, start, "ended at", curve[-1], flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--methods", nargs="+", default=["gradient", *PEERS], choices=METHODS[1:])
    parser.add_argument("--steps", nargs="+", type=float, help="in place of the case's own")
    parser.add_argument("--starts", type=int, help="fewer starts than the case has")
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "placement")
    parser.add_argument("--jobs", type=int, default=core_count())
    given = parser.parse_args()
    cases = given.cases or [name for name, case in CASES.items() if SHARED.is_dir() or not case.is_public]
    starts = [(case, start) for case in cases for start in range(given.starts or CASES[case].starts)]
    work = given.work.absolute()
    with ProcessPoolExecutor(given.jobs, max_tasks_per_child=1) as pool:
        for methods in (["auto"], given.methods):
            turns = [
                pool.submit(take_turn, case, method, start, step, work)
                for case, start in starts
                for method in methods
                for step in ((given.steps or CASES[case].steps) if method in PEERS else [None])
            ]
            for turn in turns:
                turn.result()
    stored = [path for case in CASES for path in sorted(work.glob(f"{case}-*/*.json"))]
    results = [json.loads(path.read_text()) for path in stored]
    print_standings(results)
    save_plots(results, work / "convergence.png")


if __name__ == "__main__":
    main()
