"""Every method against its peers, on three cases. Run it again to resume.

python benchmarks/placement.py [--quick] [--work FOLDER] [--only CASE_OR_METHOD ...]
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from cases import ROOT, SHARED, STARTS
from contest import contest
from peers import PEERS
from standings import METHODS, print_standings, save_plots

from opm_wellopt.simulation.machine import core_count


def budget(case: str, method: str) -> int:
    if case == "four-wells" and method in PEERS:
        return 500
    return 150 if method == "bobyqa" and case != "one-well" else 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one start and 30 runs, without PUNQ-S3")
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "placement")
    parser.add_argument("--only", nargs="+", default=[], help="run only these cases and methods")
    parser.add_argument("--jobs", type=int, default=core_count())
    given = parser.parse_args()
    work = given.work / "quick" if given.quick else given.work
    work.mkdir(parents=True, exist_ok=True)
    cases = [case for case in STARTS if case != "punq" or (SHARED.is_dir() and not given.quick)]
    wanted = [
        (case, method, start, 30 if given.quick else budget(case, method))
        for case in [case for case in cases if case in given.only] or cases
        for start in range(1 if given.quick else STARTS[case])
        for method in [method for method in METHODS if method in given.only] or METHODS
    ]
    files = {entry: work / "{}_{}_{}.json".format(*entry) for entry in wanted}
    with ProcessPoolExecutor(given.jobs, max_tasks_per_child=1) as pool:
        running = {pool.submit(contest, *entry): entry for entry in wanted if not files[entry].exists()}
        for done in as_completed(running):
            files[running[done]].write_text(json.dumps(done.result()))
            print(*running[done][:3], "ended at", done.result()["curve"][-1], flush=True)
    results = [json.loads(path.read_text()) for path in sorted(work.glob("*.json"))]
    print_standings(results)
    save_plots(results, work / "convergence.png")


if __name__ == "__main__":
    main()
