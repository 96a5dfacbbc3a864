"""What the adjoint's benchmarks share: simulations that are kept, and sweeps that are measured.

Run as a script, this serves one measured sweep to its parent.
"""

import hashlib
import json
import pickle
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from opm_wellopt.adjoint import RESTART_MNEMONICS, SUMMARY_VECTORS, Sensitivities, sweep
from opm_wellopt.deck import Deck
from opm_wellopt.deck.editing.outputs import quiet, with_states, with_summary
from opm_wellopt.economics import Prices, present_value
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.results import RunSummary
from opm_wellopt.flow.simulator import CASE, Simulator

ROOT = Path(__file__).resolve().parents[1]
DECKS = ROOT.parent / "shared" / "decks"
WORK = ROOT / "out" / "adjoint"


@dataclass(frozen=True)
class Finished:
    case: Path
    npv: float
    cpu: float
    """Seconds that Flow took."""


@dataclass(frozen=True)
class Bench:
    work: Path
    simulator: Simulator

    def simulate(self, deck: Deck, prices: Prices, *, states: bool = False) -> Finished:
        """Run the deck, unless an earlier call did. With `states`, the run can be swept."""
        deck = with_summary(quiet(deck), SUMMARY_VECTORS if states else ())
        deck = with_states(deck, RESTART_MNEMONICS) if states else deck
        options = " ".join(self.simulator.command + self.simulator.arguments)
        folder = self.work / hashlib.sha256(f"{deck.text()}{options}".encode()).hexdigest()[:16]
        record = folder / "finished.json"
        if not record.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            self.simulator.run(deck, folder, Children())
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            RunSummary(folder, deck)  # raises if the run did not finish
            record.write_text(json.dumps({"cpu": sum(after[:2]) - sum(before[:2])}))
        npv = present_value(RunSummary(folder, deck).production(), prices)
        return Finished(folder / CASE, npv, json.loads(record.read_text())["cpu"])

    def with_whole_steps(self) -> "Bench":
        """Flow first tries each report step as one time step."""
        return replace(
            self, simulator=replace(self.simulator, arguments=("--full-time-step-initially=true",))
        )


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


def measured_sweep(case: Path, prices: Prices) -> tuple[Sensitivities, float, float]:
    """A sweep in a process of its own, on one thread, with its CPU seconds and peak megabytes."""
    with Children().start([sys.executable, __file__], stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        pickle.dump((case, prices), child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)


def report_cost(run: Finished, prices: Prices) -> None:
    found, cpu, memory = measured_sweep(run.case, prices)
    print(f"  sweep {cpu:.2f} s / forward {run.cpu:.2f} s = {cpu / run.cpu:.2f}, {memory:.0f} MB")
    for warning in found.warnings:
        print(f"    {warning}")


def report_accuracy(label: str, pairs: Iterable[tuple[float, float]]) -> None:
    """Compare changes in NPV: each pair is the adjoint's and Flow's."""
    adjoint, flow = np.array(list(pairs)).T
    lengths = np.linalg.norm(adjoint), np.linalg.norm(flow)
    cosine, error = adjoint @ flow / np.prod(lengths), lengths[0] / lengths[1] - 1
    print(f"  {label}: cosine {cosine:.5f}, length {error:+.1%} over {len(flow)}")
    print("    adjoint / Flow:", ", ".join(f"{a:.4g} / {f:.4g}" for a, f in zip(adjoint, flow, strict=True)))


def _serve_sweep() -> None:
    case, prices = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    found = sweep(case, prices)
    cpu = time.process_time() - start
    # ru_maxrss would start from the parent's peak.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    pickle.dump((found, cpu, int(peak.split()[1]) / 1024), sys.stdout.buffer)


if __name__ == "__main__":
    _serve_sweep()
