"""The report's maps: what is in place, what is left, and the NPV of additional rate in each column."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..outputs.report_data import ReportData
from ..results import Evaluation
from ..units import Units
from .drawing import draw_columns, draw_opportunity, figure, number_axis, pale, permeability_style
from .map_features import draw_constraints, draw_geology, draw_wells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SQUARE_FEET_IN_AN_ACRE = 43_560
_WATER_ZONE = "#e9eff5"
_TRACE = 0.01
"""A column with less than this share of what the richest ones hold is drawn as water."""
_SHARE_IN_VIEW = 0.99
"""The fraction of the volume in place that a map must show. Distant pockets would shrink the main field."""
_EVEN = 0.9
"""If nine columns in ten hold this fraction of what the richest does, the map shows kh instead of fluids."""
_MARGIN = 0.07
_PALER = 1.3
"""The factor that widens the colour scale of differences, whose darkest ends would hide the wells."""


def main_phase(design: Evaluation, data: ReportData) -> str:
    """The phase to map: "gas" if the field has no oil, or earns more from its gas, and else "oil"."""
    money = design.present_values or {"oil": design.oil, "gas": 0.0}
    has_oil = any(any(state["oil"]) for state in data["in_place"].values())
    return "gas" if money["gas"] > money["oil"] or (data["in_place"] and not has_oil) else "oil"


def has_pattern(data: ReportData, phase: str, units: Units) -> bool:
    """Whether what is in place at the start is known, and varies enough to make a map."""
    if "start" not in data["in_place"]:
        return False
    low, high = np.percentile(_density(data, "start", phase, units)[0], [10, 100])
    return bool(low < _EVEN * high)


def field(data: ReportData, phase: str, units: Units) -> "Figure":
    """A map of the starting and final wells, over the volume in place or, if that says little, over kh."""
    window = _window(data, phase)
    made, (panel,) = figure(10, float(np.clip(7.6 * _aspect(window) + 0.7, 3.5, 8.5)))
    if shows_fluids := has_pattern(data, phase, units):
        density, unit = _density(data, "start", phase, units)
        cells = draw_columns(panel, data["outlines"], density, units, **_fluid_style(density, phase))
        label = f"{phase.capitalize()} in place ({unit})"
    else:
        cells = draw_columns(panel, data["outlines"], data["kh"], units, **permeability_style(data["kh"]))
        label = f"Permeability × thickness (mD·{units.length})"
    _dress(panel, data, window)
    draw_constraints(panel, data["constraints"])
    bar = made.colorbar(cells, label=label, shrink=0.7, aspect=28)
    if shows_fluids:
        number_axis(bar.ax.yaxis)
    draw_wells(panel, data, "after", with_start=True, size=1.25)
    return made


def left_in_place(data: ReportData, phase: str, units: Units) -> "Figure | None":
    """What the base case or else the start leaves behind, what the answer does, and the difference."""
    other, title = ("base", "Doing nothing") if "base" in data["in_place"] else ("before", "The start")
    if not {other, "after"} <= data["in_place"].keys():
        return None
    window = _window(data, phase)
    made, panels = figure(10, float(np.clip(3.2 * _aspect(window) + 1.1, 2.4, 6.5)), 3)
    (before, unit), (after, _) = (_density(data, when, phase, units) for when in (other, "after"))
    style = _fluid_style(np.maximum(before, after), phase)
    for panel, density in zip(panels, (before, after), strict=False):
        cells = draw_columns(panel, data["outlines"], density, units, **style)
    reach = _PALER * _high(np.abs(after - before))
    changes = draw_columns(
        panels[2], data["outlines"], after - before, units, cmap="PuOr_r", clim=(-reach, reach)
    )
    titles = {title: other, "The answer": "after", f"The answer less {title.lower()}": "after"}
    for panel, (title, when) in zip(panels, titles.items(), strict=True):
        _dress(panel, data, window)
        panel.set(title=title, xlabel="", ylabel="", xticks=[], yticks=[])
        draw_wells(panel, data, when, size=0.85)
    bars = (
        (cells, panels[:2], f"{phase.capitalize()} left ({unit})", 40),
        (changes, panels[2], f"← better drained     more left →  ({unit})", 20),
    )
    for colours, under, label, aspect in bars:
        bar = made.colorbar(
            colours, ax=under, location="bottom", label=label, shrink=0.8, aspect=aspect, pad=0.03
        )
        bar.ax.locator_params(nbins=4)
        number_axis(bar.ax.xaxis)
    return made


def opportunity(data: ReportData, phase: str, units: Units) -> "Figure | None":
    """The opportunity map with the final wells, if the search made one."""
    if data["opportunity"] is None:
        return None
    made, panels = draw_opportunity(data["outlines"], data["opportunity"], units)
    window = _window(data, phase)
    made.set_figheight(float(np.clip(3.6 * _aspect(window) + 0.6, 2.6, 6.5)))
    for panel in panels:
        _dress(panel, data, window)
        panel.set(xlabel="", ylabel="", xticks=[], yticks=[])
        draw_wells(panel, data, "after", size=0.85)
    return made


def _dress(panel: Any, data: ReportData, window: np.ndarray) -> None:
    panel.set(xlim=window[:, 0], ylim=window[:, 1])
    panel.spines[:].set(visible=True, color="#b8bdc4")
    draw_geology(panel, data)


def _density(data: ReportData, when: str, phase: str, units: Units) -> tuple[np.ndarray, str]:
    """Each column's surface volume for each unit of its area, and that unit."""
    x, y = (np.array(data["outlines"]) - data["outlines"][0][0]).transpose(2, 0, 1)
    areas = np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) / 2
    size, area = (_SQUARE_FEET_IN_AN_ACRE, "acre") if units.length == "ft" else (1, f"{units.length}²")
    density = np.divide(
        data["in_place"][when][phase], areas / size, out=np.zeros(len(areas)), where=areas > 0
    )
    return density, f"{units.gas if phase == 'gas' else units.liquid}/{area}"


def _high(values: np.ndarray) -> float:
    """The top of a colour scale: a few squeezed columns at faults must not set it."""
    return (
        float(np.percentile(values[values > _TRACE * np.percentile(values, 99)], 99)) if values.any() else 1.0
    )


def _fluid_style(density: np.ndarray, phase: str) -> dict[str, Any]:
    colours = pale("YlGn", 0.72) if phase == "oil" else pale("YlOrBr", 0.5)
    high = _high(density)
    return {"cmap": colours.with_extremes(under=_WATER_ZONE), "clim": (_TRACE * high, high)}


def _window(data: ReportData, phase: str) -> np.ndarray:
    """The least and the greatest x and y to show: the hydrocarbons, and where wells are open."""
    outlines = np.array(data["outlines"])
    whole = outlines.reshape(-1, 2)
    volumes = np.sum([state[phase] for state in data["in_place"].values()], axis=0)
    if volumes.any():
        richest = np.argsort(-volumes)
        outlines = outlines[
            richest[: np.searchsorted(volumes[richest].cumsum(), _SHARE_IN_VIEW * volumes.sum()) + 1]
        ]
    views = [well[when] for well in data["wells"] for when in ("before", "after") if well[when]]
    paths = [np.array(line)[:, :2] for view in views for line in view["open"]]
    paths += [np.array(other["points"]) for other in data["other_wells"]]
    points = np.vstack([outlines.reshape(-1, 2), *paths])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * (high - low).max()
    # Beyond the grid there is nothing to see, so a slimmer margin serves there.
    everything = np.vstack([whole, points])
    limits = everything.min(axis=0) - margin / 3, everything.max(axis=0) + margin / 3
    return np.clip([low - margin, high + margin], *limits)


def _aspect(window: np.ndarray) -> float:
    width, height = window[1] - window[0]
    return float(height / width)
