"""The report's charts of money and time: where the gain comes from, the cash flow, and the rigs."""

from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from ..outputs.report_data import ReportData
from ..results import Result
from .drawing import (
    AFTER,
    BEFORE,
    FAINT,
    GAS,
    INJECTOR,
    INK,
    OIL,
    PRODUCER,
    WATER,
    date_axis,
    figure,
    literal,
)
from .findings import reference, reference_name
from .words import STREAM_NAMES, amount, money_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOSS = "#b5482f"
_GROUPS = {
    "Oil": (OIL, ("oil",)),
    "Gas, less injected": (GAS, ("gas", "gas_injection")),
    "Water": (WATER, ("water_production", "water_injection")),
    "Operating": (FAINT, ("operating",)),
    "Drilling": ("#444a52", ("drilling",)),
}


def gain(result: Result) -> "Figure | None":
    """The change in each stream's present value, as steps that add up to the whole gain."""
    before, after = reference(result).present_values, result.best.present_values
    if not before or not after or before == after:
        return None
    changes = {
        name: after[key] - before[key] for key, name in STREAM_NAMES.items() if after[key] or before[key]
    }
    steps = np.array(list(changes.values()))
    starts, widths = np.append(steps.cumsum() - steps, 0.0), np.append(steps, steps.sum())
    size, unit = money_scale(np.abs(widths).max())
    made, (panel,) = figure(10, 0.8 + 0.36 * len(widths))
    colors = [*(AFTER if step >= 0 else _LOSS for step in steps), INK]
    panel.barh([*changes, "In all"], widths / size, 0.62, starts / size, color=colors)
    for row, (start, width) in enumerate(zip(starts, widths, strict=True)):
        text, end = amount(width, np.abs(widths).max(), "+").removesuffix(unit), max(start, start + width)
        panel.annotate(text, (end / size, row), (5, 0), textcoords="offset points", va="center", fontsize=9)
    panel.axvline(0, color=BEFORE, linewidth=0.8)
    panel.use_sticky_edges = False
    panel.margins(x=0.08)
    panel.invert_yaxis()
    panel.set_xlabel(f"Change in present value{f' ({unit})' if unit else ''}")
    return made


def cash_flow(result: Result) -> "Figure | None":
    """The answer's money year by year, and the cumulative discounted cash flow of both designs."""
    years = result.best.cash_flow
    if not years:
        return None
    made, (bars, lines) = figure(10, 3.5, 2, width_ratios=(3, 2))
    size, unit = money_scale(max(abs(value) for row in years for value in (row.oil, row.gas, row.net)))
    numbers, above, below = [row.year for row in years], np.zeros(len(years)), np.zeros(len(years))
    for label, (color, keys) in _GROUPS.items():
        values = np.array([sum(getattr(row, key) for key in keys) for row in years]) / size
        if values.any():
            label = label if result.best.gas_injected else label.removesuffix(", less injected")
            bars.bar(numbers, values, 0.75, np.where(values > 0, above, below), color=color, label=label)
            above, below = above + values.clip(min=0), below + values.clip(max=0)
    bars.plot(
        numbers, [row.net / size for row in years], "D", color=INK, markeredgecolor="white", label="Net"
    )
    for design, label, color in (
        (reference(result), reference_name(result), BEFORE),
        (result.best, "After", AFTER),
    ):
        rows = design.cash_flow or []
        totals = np.cumsum([row.discounted for row in rows]) / size
        lines.plot([row.year for row in rows], totals, ".-", color=color, label=label)
    for panel, title in ((bars, "The answer, by year"), (lines, "Discounted, to the end of each year")):
        panel.use_sticky_edges = False
        panel.axhline(0, color=BEFORE, linewidth=0.8)
        panel.set(title=title, ylabel=unit.capitalize(), xlim=(numbers[0] - 0.7, numbers[-1] + 0.7))
        panel.locator_params(axis="x", integer=True, nbins=7, min_n_ticks=1)
        panel.xaxis.set_major_formatter("{x:.0f}")
    made.legend(loc="outside lower center", ncols=8, frameon=False, fontsize=9)
    return made


def drilling_order(data: ReportData) -> "Figure | None":
    """When each rig drills which well, before and after."""
    if not data["bookings"]:
        return None
    rows = list(dict.fromkeys((job["rig"], job["when"]) for job in data["bookings"]))
    rows.sort(key=lambda row: (row[0], row[1] == "after"))
    injectors = {well["name"] for well in data["wells"] if well["injector"]}
    made, (panel,) = figure(10, 0.6 + 0.45 * len(rows))
    for job in data["bookings"]:
        row, days = rows.index((job["rig"], job["when"])), job["end"] - job["start"]
        color, is_answer = INJECTOR if job["well"] in injectors else PRODUCER, job["when"] == "after"
        style = {"color": color, "alpha": 1.0 if is_answer else 0.3, "edgecolor": "white", "linewidth": 2}
        (bar,) = panel.barh(row, days, 0.75, date.fromordinal(job["start"]), **style)
        text = {"ha": "center", "va": "center", "fontsize": 9, "color": "white" if is_answer else INK}
        panel.text(*bar.get_center(), literal(job["well"]), **text)
    panel.set_yticks(range(len(rows)), [f"{literal(rig)}, {when}" for rig, when in rows])
    date_axis(panel.xaxis, 3, 9)
    panel.invert_yaxis()
    return made
