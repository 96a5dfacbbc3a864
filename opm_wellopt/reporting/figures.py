"""The report's charts of the whole field: its production, the search, and the spread over realizations."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from ..outputs.report_data import ReportData
from ..results import Result
from ..units import SUMMARY_ROUNDING, Units
from .drawing import AFTER, BEFORE, FAINT, date_axis, figure, literal, number_axis
from .findings import reference, reference_name
from .words import money_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEPTH_SHOWN = 2.0
"""How far below the start the search's chart reaches, in units of the whole gain."""


def convergence(result: Result, data: ReportData) -> "Figure":
    """NPV against the number of runs."""
    made, (panel,) = figure(10, 3.6)
    size, name = money_scale(max(abs(result.best.npv), abs(result.initial.npv)))
    styles = {
        "sample": {"label": "Some realizations", "color": "#e3cfae", "s": 10},
        "lumped": {"label": "Coarse model", "color": "#b9cfe8", "s": 14, "marker": "s"},
        "smooth": {"label": "Smooth wells", "color": FAINT, "s": 14},
        "quick": {"label": "Quick settings", "color": BEFORE, "s": 14},
        "real": {"label": "Real wells", "color": AFTER, "s": 36},
    }
    for kind, style in styles.items():
        if points := [
            (run, npv / size) for run, found, npv in data["history"] if found == kind and npv is not None
        ]:
            panel.scatter(*np.array(points).T, **style)
    panel.axhline(result.initial.npv / size, color=BEFORE, linestyle=":", label="Start")
    if result.base:
        panel.axhline(result.base.npv / size, color=BEFORE, linestyle="--", label="Doing nothing")
    panel.axhline(result.best.npv / size, color=AFTER, linestyle=":", label="Answer")
    panel.set(xlabel="Runs", ylabel=f"NPV ({name})" if name else "NPV")
    panel.locator_params(axis="x", integer=True)
    # A few poor designs would flatten the curve of the best NPV.
    low, *_, high = sorted(design.npv / size for design in (reference(result), result.initial, result.best))
    if high > low and panel.get_ylim()[0] < (floor := low - _DEPTH_SHOWN * (high - low)):
        panel.set_ylim(floor, max(panel.dataLim.y1, high) + 0.1 * (high - low))
    made.legend(loc="outside upper center", ncols=7, frameon=False, fontsize=9)
    return made


def production(data: ReportData, units: Units) -> "Figure":
    """The field's rates before and after, from the decision date on."""
    titles = {
        "oil": "Oil",
        "gas": "Gas",
        "water_produced": "Water produced",
        "water_injected": "Water injected",
        "gas_injected": "Gas injected",
    }
    curves, start = data["production"], datetime.fromisoformat(data["start"])
    shown = [key for key in titles if any(c.get(key, [0])[-1] > 0 for c in curves.values())] or ["oil"]
    before = (
        (curves["base"], "Doing nothing", BEFORE)
        if "base" in curves
        else (curves["initial"], "Before", BEFORE)
    )
    made, panels = figure(10, 3.3, len(shown))
    for panel, key in zip(panels, shown, strict=True):
        for curve, label, color in (before, (curves["best"], "After", AFTER)):
            days = np.array(curve["days"])
            first = int(np.searchsorted(days, data["decision_day"] * (1 - SUMMARY_ROUNDING)))
            rates = (np.diff(curve.get(key, 0 * days)) / np.maximum(np.diff(days), 1e-9) * units.days)[first:]
            dates = [start + timedelta(day) for day in days[first:]]
            panel.step(dates, [rates[0], *rates], color=color, label=label if key == shown[0] else None)
        panel.set(
            title=titles[key],
            ylabel=f"{units.gas if key.startswith('gas') else units.liquid}/{units.time}",
            ylim=(0, None),
        )
        number_axis(panel.yaxis)
        date_axis(panel.xaxis)
    made.legend(loc="outside upper center", ncols=2, frameon=False)
    return made


def spread(result: Result) -> "Figure | None":
    """NPV before and after in each realization, if there are several."""
    before, after = (design.realizations | design.held_out for design in (reference(result), result.best))
    labels = [label for label in after if label in before]
    if len(labels) < 2:
        return None
    made, (panel,) = figure(10, 1.2 + min(0.28 * len(labels), 8))
    size, name = money_scale(max(map(abs, after.values())))
    old, new = (np.array([npvs[label] for label in labels]) / size for npvs in (before, after))
    rows = np.arange(len(labels))
    panel.hlines(rows, old, new, color=FAINT, zorder=1)
    panel.scatter(old, rows, color=BEFORE, label=reference_name(result))
    panel.scatter(new, rows, color=AFTER, label="After")
    names = [literal(label) + " (held out)" * (label in result.best.held_out) for label in labels]
    every = 1 + len(labels) // 40
    panel.set_yticks(rows[::every], names[::every])
    panel.set_xlabel(f"NPV ({name})" if name else "NPV")
    panel.set_ylim(len(labels) - 0.5, -0.5)
    made.legend(loc="outside upper center", ncols=2, frameon=False)
    return made


def agreement(result: Result) -> "Figure | None":
    """The coarse model's NPV against the full model's, for each design that ran on both."""
    pairs = result.lumping.agreement if result.lumping else []
    if len(pairs) < 2:
        return None
    made, (panel,) = figure(10, 3.8)
    size, name = money_scale(max(abs(pair.npv) for pair in pairs))
    styles = {"other": ("Other designs", FAINT), "initial": ("Before", BEFORE), "best": ("After", AFTER)}
    for design, (label, color) in styles.items():
        if points := [(pair.npv, pair.lumped_npv) for pair in pairs if pair.design == design]:
            panel.scatter(*np.array(points).T / size, color=color, label=label)
    panel.axline((pairs[0].npv / size,) * 2, slope=1, color=BEFORE, linestyle=":", label="Equal")
    unit = f" ({name})" if name else ""
    panel.set(xlabel=f"NPV by the full model{unit}", ylabel=f"By the coarse model{unit}")
    made.legend(loc="outside upper center", ncols=4, frameon=False)
    return made
