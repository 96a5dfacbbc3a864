"""The report's figures, drawn from a result and the data that the search left in the journal."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from ..outputs.report_data import ReportData
from ..results import PlacedWell, Result
from ..units import Units
from ..wells.straight import StraightWell
from .drawing import AFTER, BEFORE, FAINT, INJECTOR, PRODUCER, draw_columns, draw_opportunity, figure, literal
from .words import money_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 20
_ROCK = "YlOrBr"


def well_maps(result: Result, data: ReportData, units: Units) -> "Figure":
    """The wells before and after, on a map of the rock."""
    width, height = np.ptp(np.array(data["outlines"]).reshape(-1, 2), axis=0)
    made, panels = figure(10, float(np.clip(4.0 * height / width + 0.9, 3, 7)), 2, sharex=True, sharey=True)
    for panel, design, title in zip(panels, (result.initial, result.best), ("Before", "After"), strict=True):
        cells = draw_columns(panel, data["outlines"], data["kh"], units, **_rock_style(data["kh"]))
        _draw_constraints(panel, data["constraints"])
        _draw_wells(panel, design.wells, data)
        panel.set_title(title)
        panel.label_outer()
    made.colorbar(cells, ax=panels, label=f"Permeability × thickness (mD·{units.length})", shrink=0.85)
    return made


def sections(data: ReportData, units: Units) -> "Figure | None":
    """Each placed well before and after, in the vertical plane through it."""
    from matplotlib.collections import PolyCollection

    wells = data["sections"]
    if not wells:
        return None
    made, panels = figure(10, 0.4 + 1.9 * len(wells), 2, len(wells))
    views = [(well["name"], when, well[when]) for well in wells for when in ("before", "after")]
    style = _rock_style([strip[3] for *_, view in views if view for strip in view["strips"]])
    for panel, (name, when, view) in zip(panels, views, strict=True):
        if not view or not view["strips"]:
            panel.set_axis_off()
            continue
        middle, top, base, rock = np.array(view["strips"]).T
        left, right = middle - view["width"] / 2, middle + view["width"] / 2
        boxes = np.array([[left, top], [right, top], [right, base], [left, base]]).transpose(2, 0, 1)
        cells = panel.add_collection(
            PolyCollection(list(boxes), array=rock, antialiased=False, linewidths=0, **style)
        )
        panel.plot(
            *np.array(view["well"]).T, color="black", linewidth=3, marker="o", markevery=[0], clip_on=False
        )
        panel.set_title(f"{literal(name)}, {when}", fontsize=10, loc="left")
        panel.set_xlabel(f"Toward azimuth {view['azimuth']:.0f}° ({units.length})", fontsize=9)
        panel.set_ylabel(f"Depth ({units.length})", fontsize=9)
        panel.invert_yaxis()
    made.colorbar(cells, ax=panels, label="Permeability (mD)", shrink=min(1, 2 / len(wells)))
    return made


def convergence(result: Result, data: ReportData) -> "Figure":
    """NPV against the number of runs."""
    made, (panel,) = figure(10, 3.6)
    size, name = money_scale(max(abs(result.best.npv), abs(result.initial.npv)))
    styles = {
        "smooth": {"label": "Smooth wells (a guide only)", "color": FAINT, "s": 14},
        "quick": {"label": "Real wells, quick settings", "color": BEFORE, "s": 14},
        "real": {"label": "Real wells", "color": AFTER, "s": 36},
    }
    for kind, style in styles.items():
        if points := [
            (run, npv / size) for run, found, npv in data["history"] if found == kind and npv is not None
        ]:
            panel.scatter(*np.array(points).T, **style)
    panel.axhline(result.initial.npv / size, color=BEFORE, linestyle=":", label="Start")
    panel.axhline(result.best.npv / size, color=AFTER, linestyle=":", label="Answer")
    panel.set(xlabel="Simulations", ylabel=f"NPV ({name})" if name else "NPV")
    panel.locator_params(axis="x", integer=True)
    made.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return made


def production(data: ReportData, units: Units) -> "Figure":
    """The field's rates before and after, from the decision date on."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    titles = {
        "oil": "Oil",
        "gas": "Gas",
        "water_produced": "Water produced",
        "water_injected": "Water injected",
    }
    curves, start = data["production"], datetime.fromisoformat(data["start"])
    shown = [key for key in titles if any(curve[key][-1] > 0 for curve in curves.values())] or ["oil"]
    made, panels = figure(10, 3.3, len(shown))
    for panel, key in zip(panels, shown, strict=True):
        for curve, label, color in ((curves["initial"], "Before", BEFORE), (curves["best"], "After", AFTER)):
            days = np.array(curve["days"])
            first = int(np.searchsorted(days, data["decision_day"] * (1 - 3e-7)))
            rates = (np.diff(curve[key]) / np.maximum(np.diff(days), 1e-9) * units.days)[first:]
            dates = [start + timedelta(day) for day in days[first:]]
            panel.step(dates, [rates[0], *rates], color=color, label=label if key == shown[0] else None)
        panel.set(
            title=titles[key],
            ylabel=f"{units.gas if key == 'gas' else units.liquid}/{units.time}",
            ylim=(0, None),
        )
        panel.yaxis.set_major_formatter("{x:,.7g}")
        panel.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=5))
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    made.legend(loc="outside upper center", ncols=2, frameon=False)
    return made


def opportunity(result: Result, data: ReportData, units: Units) -> "Figure | None":
    """The opportunity map with the final wells, if the search made one."""
    if data["opportunity"] is None:
        return None
    made, panels = draw_opportunity(data["outlines"], data["opportunity"], units)
    for panel in panels:
        _draw_wells(panel, result.best.wells, data)
    return made


def spread(result: Result) -> "Figure | None":
    """NPV before and after in each realization, if there are several."""
    before, after = (design.realizations | design.held_out for design in (result.initial, result.best))
    labels = [label for label in after if label in before]
    if len(labels) < 2:
        return None
    made, (panel,) = figure(10, 1.2 + min(0.28 * len(labels), 8))
    size, name = money_scale(max(map(abs, after.values())))
    old, new = (np.array([npvs[label] for label in labels]) / size for npvs in (before, after))
    rows = np.arange(len(labels))
    panel.hlines(rows, old, new, color=FAINT, zorder=1)
    panel.scatter(old, rows, color=BEFORE, label="Before")
    panel.scatter(new, rows, color=AFTER, label="After")
    names = [literal(label) + " (held out)" * (label in result.best.held_out) for label in labels]
    every = 1 + len(labels) // 40
    panel.set_yticks(rows[::every], names[::every])
    panel.set_xlabel(f"NPV ({name})" if name else "NPV")
    panel.invert_yaxis()
    made.legend(loc="outside upper center", ncols=2, frameon=False)
    return made


def _rock_style(values: Any) -> dict[str, Any]:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm

    positive = [value for value in values if value > 0] or [1.0]
    low, high = np.percentile(positive, [1, 99])
    low, high = (low, high) if high > 1.5 * low else (low / 2, high * 2)
    # The pale part only, so that wells and their names stand out.
    return {
        "cmap": ListedColormap(colormaps[_ROCK](np.linspace(0.02, 0.7, 64))),
        "norm": LogNorm(low, high, clip=True),
    }


def _draw_wells(panel: Any, wells: list[PlacedWell], data: ReportData) -> None:
    from matplotlib.patheffects import withStroke

    def draw(name: str, points: np.ndarray, injector: bool, color: str, named: bool) -> None:
        panel.plot(*points.T, color=color, linewidth=2.5, clip_on=False)
        panel.plot(
            *points[0],
            "v" if injector else "o",
            color=color,
            markeredgecolor="white",
            markersize=8,
            clip_on=False,
        )
        if named:
            left, right = panel.get_xlim()
            side = -1 if points[0, 0] > left + 0.8 * (right - left) else 1
            text = {
                "color": color,
                "fontsize": 8,
                "path_effects": [withStroke(linewidth=2.5, foreground="white")],
            }
            panel.annotate(
                literal(name),
                points[0],
                (6 * side, 5),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                **text,
            )

    for other in data["other_wells"]:
        draw(
            other["name"],
            np.array(other["points"]),
            other["injector"],
            "#444a52",
            len(data["other_wells"]) <= _MOST_LABELS,
        )
    for well in wells:
        ends = StraightWell(well.x, well.y, well.z, well.length, well.azimuth, well.inclination).ends[:, :2]
        injector = well.type == "injector"
        draw(well.name, ends, injector, INJECTOR if injector else PRODUCER, len(wells) <= _MOST_LABELS)


def _draw_constraints(panel: Any, constraints: dict[str, Any]) -> None:
    from matplotlib.patches import Circle, Polygon

    # As artists, so that a polygon far larger than the field does not zoom the map out.
    if constraints["polygon"]:
        panel.add_artist(Polygon(constraints["polygon"], fill=False, edgecolor=AFTER, linestyle="--"))
    for points in constraints["no_go"]:
        panel.add_artist(Polygon(points, fill=False, edgecolor="#555555", hatch="///"))
    if platform := constraints["platform"]:
        panel.add_artist(
            Circle(
                (platform["x"], platform["y"]), platform["reach"], fill=False, edgecolor=AFTER, linestyle=":"
            )
        )
        panel.plot(platform["x"], platform["y"], "s", color=AFTER, scalex=False, scaley=False)
