"""Tables and plots from the placement benchmark's curves of [runs, seconds, real-well NPV]."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from peers import PEERS

METHODS = ("auto", "gradient", "bobyqa", "ga", *PEERS)
Results = list[dict[str, Any]]
Curves = dict[int, np.ndarray]
"""By start."""
RUNS, SECONDS, NPV = range(3)


def variants(results: Results, case: str, method: str) -> dict[str, Curves]:
    """A method's curves by name. A peer has a name for each step that it was given."""
    by_name: dict[str, Curves] = {}
    for result in results:
        if (result["case"], result["method"]) == (case, method):
            by_name.setdefault(result["name"], {})[result["start"]] = np.array(result["curve"])
    return by_name


def final_npv(curves: Curves) -> float:
    """The median over the starts."""
    return float(np.median([curve[-1, NPV] for curve in curves.values()]))


def reached(curve: np.ndarray, limit: float, axis: int = RUNS) -> np.ndarray:
    """The last checkpoint within the limit."""
    return curve[max(np.searchsorted(curve[:, axis], limit, side="right") - 1, 0)]


def spread(values: list[float], digits: int = 1) -> str:
    return f"{np.median(values):,.{digits}f} ({min(values):,.{digits}f} to {max(values):,.{digits}f})"


def print_standings(results: Results) -> None:
    """A table for each case, and the lead of `auto` and `gradient` over the peers."""
    for case in dict.fromkeys(result["case"] for result in results):
        by_name = {name: c for method in METHODS for name, c in variants(results, case, method).items()}
        print(f"\n{case}: NPV in millions, median (range)\n")
        print("| Method | At its start | At the end | Runs | CPU time, auto = 1 |\n|---|---|---|---|---|")
        for name, curves in by_name.items():
            first, last = (spread([curve[row, NPV] / 1e6 for curve in curves.values()]) for row in (0, -1))
            runs = np.median([curve[-1, RUNS] for curve in curves.values()])
            times = [curve[-1, SECONDS] / by_name["auto"][n][-1, SECONDS] for n, curve in curves.items()]
            print(f"| {name} | {first} | {last} | {runs:.0f} | {np.median(times):.2f} |")
        peers = {name: c for peer in PEERS for name, c in variants(results, case, peer).items()}
        for method in ("auto", "gradient"):
            if peers and method in by_name:
                _print_lead(method, by_name[method], peers)


def _print_lead(method: str, ours: Curves, peers: dict[str, Curves]) -> None:
    """Over the peer with the best median, and start by start over whichever peer did best there."""
    best_peer = max(peers, key=lambda name: final_npv(peers[name]))
    leads = []
    for start, curve in ours.items():
        if rivals := [curves[start][-1, NPV] for curves in peers.values() if start in curves]:
            leads.append(100 * (curve[-1, NPV] / max(rivals) - 1))
    print(
        f"\n{method} over {best_peer}: {final_npv(ours) / final_npv(peers[best_peer]) - 1:+.1%}. "
        f"Over each start's best peer, in percent: {spread(leads)}"
    )


def save_plots(results: Results, path: Path) -> None:
    """NPV against runs and against CPU time, for each case. A peer is shown with its best step."""
    cases = list(dict.fromkeys(result["case"] for result in results))
    figure = Figure(figsize=(3.6 * len(cases), 7), layout="constrained")
    panels = figure.subplots(2, len(cases), squeeze=False, sharey="col")
    for (by_runs, by_time), case in zip(panels.T, cases, strict=True):
        for method in METHODS:
            if by_name := variants(results, case, method):
                curves = max(by_name.values(), key=final_npv)
                _draw(by_runs, method, curves, RUNS)
                _draw(by_time, method, curves, SECONDS)
        highest = max(result["curve"][-1][NPV] for result in results if result["case"] == case) / 1e6
        by_runs.set(title=case, xlabel="Simulations", ylim=(0.5 * highest, 1.02 * highest))
        by_time.set(xlabel="Seconds on one core")
    for panel in panels[:, 0]:
        panel.set_ylabel("Real-well NPV (millions)")
    legend = panels[0, 0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=len(METHODS), frameon=False)
    figure.savefig(path, dpi=90)


def _draw(panel: Axes, method: str, curves: Curves, axis: int) -> None:
    """The median over the starts as a line, and their range as a band."""
    limits = np.unique(np.concatenate([curve[:, axis] for curve in curves.values()]))
    npvs = np.array([[reached(c, limit, axis)[NPV] for limit in limits] for c in curves.values()]) / 1e6
    color, dashes = f"C{METHODS.index(method)}", "--" if method in PEERS else "-"
    panel.step(limits, np.median(npvs, axis=0), where="post", label=method, color=color, linestyle=dashes)
    panel.fill_between(
        limits, npvs.min(axis=0), npvs.max(axis=0), step="post", color=color, alpha=0.06, linewidth=0
    )
