"""Tables and plots from the placement benchmark's curves of [runs, seconds, real-well NPV]."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from peers import PEERS

METHODS = ("auto", "gradient", "bobyqa", "ga", *PEERS)
Results = list[dict[str, Any]]
RUNS, SECONDS, NPV = range(3)


def curves(results: Results, case: str, method: str) -> dict[int, np.ndarray]:
    return {r["start"]: np.array(r["curve"]) for r in results if (r["case"], r["method"]) == (case, method)}


def reached(curve: np.ndarray, limit: float, axis: int = RUNS) -> np.ndarray:
    """The last checkpoint within the limit."""
    return curve[max(np.searchsorted(curve[:, axis], limit, side="right") - 1, 0)]


def spread(values: list[float], digits: int = 1) -> str:
    return f"{np.median(values):,.{digits}f} ({min(values):,.{digits}f} to {max(values):,.{digits}f})"


def print_standings(results: Results) -> None:
    """A table for each case, and the lead of `auto` and `gradient` over the peers."""
    for case in dict.fromkeys(result["case"] for result in results):
        by_method = {method: found for method in METHODS if (found := curves(results, case, method))}
        print(f"\n{case}: NPV in millions, median (range)\n")
        print("| Method | At its start | At the end | Runs | CPU time, auto = 1 |\n|---|---|---|---|---|")
        for method, found in by_method.items():
            first, last = (spread([curve[row, NPV] / 1e6 for curve in found.values()]) for row in (0, -1))
            runs = np.median([curve[-1, RUNS] for curve in found.values()])
            times = [curve[-1, SECONDS] / by_method["auto"][n][-1, SECONDS] for n, curve in found.items()]
            print(f"| {method} | {first} | {last} | {runs:.0f} | {np.median(times):.2f} |")
        final_npvs = {
            method: {start: curve[-1, NPV] for start, curve in found.items()}
            for method, found in by_method.items()
        }
        _print_leads(final_npvs)


def _print_leads(final_npvs: dict[str, dict[int, float]]) -> None:
    """Over the peer with the best median, and start by start over whichever peer did best there."""
    medians = {method: np.median(list(npvs.values())) for method, npvs in final_npvs.items()}
    peers = [method for method in final_npvs if method in PEERS]
    if not peers:
        return
    best_peer = max(peers, key=lambda peer: medians[peer])
    for method in (method for method in ("auto", "gradient") if method in final_npvs):
        leads = []
        for start, npv in final_npvs[method].items():
            if rivals := [final_npvs[peer][start] for peer in peers if start in final_npvs[peer]]:
                leads.append(100 * (npv / max(rivals) - 1))
        print(
            f"\n{method} over {best_peer}: {medians[method] / medians[best_peer] - 1:+.1%}. "
            f"Over each start's best peer, in percent: {spread(leads)}"
        )


def save_plots(results: Results, path: Path) -> None:
    cases = list(dict.fromkeys(result["case"] for result in results))
    figure = Figure(figsize=(3.6 * len(cases), 7), layout="constrained")
    panels = figure.subplots(2, len(cases), squeeze=False)
    for column, case in enumerate(cases):
        best = (
            max(point[NPV] for result in results if result["case"] == case for point in result["curve"]) / 1e6
        )
        for row, (axis, label) in enumerate(((RUNS, "Simulations"), (SECONDS, "Seconds on one core"))):
            panel = panels[row, column]
            for n, method in enumerate(METHODS):
                if found := list(curves(results, case, method).values()):
                    steps = np.unique(np.concatenate([curve[:, axis] for curve in found]))
                    npvs = (
                        np.array([[reached(curve, step, axis)[NPV] for step in steps] for curve in found])
                        / 1e6
                    )
                    style = {"color": f"C{n}", "linestyle": "--" if method in PEERS else "-", "where": "post"}
                    panel.step(
                        steps, np.median(npvs, axis=0), label=None if row or column else method, **style
                    )
                    panel.fill_between(
                        steps,
                        npvs.min(axis=0),
                        npvs.max(axis=0),
                        color=f"C{n}",
                        alpha=0.04,
                        step="post",
                        linewidth=0,
                    )
            panel.set(
                title=None if row else case,
                xlabel=label,
                xscale="log",
                ylim=(0.6 * best, 1.02 * best),
                xlim=(3, None),
            )
            panel.xaxis.set_major_formatter("{x:g}")
            panel.xaxis.set_minor_formatter("")
        panels[0, 0].set_ylabel("Real-well NPV (millions)")
        panels[1, 0].set_ylabel("Real-well NPV (millions)")
    figure.legend(loc="outside upper center", ncols=len(METHODS), frameon=False)
    figure.savefig(path, dpi=90)
