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
    for case in dict.fromkeys(result["case"] for result in results):
        print(f"\n{case}: NPV in millions, median (range)\n")
        print(
            "| Method | At 20 runs | At 100 runs | At the end | Runs | Time, auto = 1 |\n"
            "|---|---|---|---|---|---|"
        )
        unit = np.median([curve[-1, SECONDS] for curve in curves(results, case, "auto").values()] or [1.0])
        for method in METHODS:
            if found := list(curves(results, case, method).values()):
                npvs = [
                    spread([reached(curve, runs)[NPV] / 1e6 for curve in found]) for runs in (20, 100, 10**6)
                ]
                runs, seconds, _ = np.median([curve[-1] for curve in found], axis=0)
                print(f"| {method} | {' | '.join(npvs)} | {runs:.0f} | {seconds / unit:.2f} |")
        gradient = curves(results, case, "gradient")
        for start, other in curves(results, case, "bobyqa").items():
            if start in gradient and case != "one-well":
                ahead = gradient[start][gradient[start][:, NPV] >= other[-1, NPV]]
                # One run more, which the gradient method would need to see that real-well NPV.
                shares = (
                    (ahead[0, :NPV] * (1 + 1 / ahead[0, RUNS]) / other[-1, :NPV]).round(2)
                    if len(ahead)
                    else "never"
                )
                print(
                    f"start {start}: gradient reaches bobyqa's final NPV in this share of its runs and "
                    f"time: {shares}"
                )


def save_plots(results: Results, path: Path) -> None:
    cases = list(dict.fromkeys(result["case"] for result in results))
    figure = Figure(figsize=(4.2 * len(cases), 7), layout="constrained")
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
