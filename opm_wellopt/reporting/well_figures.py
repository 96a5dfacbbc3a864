"""The report's pictures of single wells: sections along them, their rates, and their whole paths."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from ..outputs.report_data import ReportData
from ..units import SUMMARY_ROUNDING, Units
from .drawing import AFTER, BEFORE, GAS, INK, OIL, date_axis, figure, literal, number_axis, permeability_style
from .map_features import halo

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PALE_WATER = "#dcebf8"
_RATES = {"WOPR": "Oil", "WGPR": "Gas", "WWPR": "Water", "WWIR": "Water injected", "WGIR": "Gas injected"}


def sections(well: dict[str, Any], units: Units) -> "Figure | None":
    """Vertical sections along a well, before and after the search.

    They show the initial saturations, and for the answer also the final ones. If no saturations are known,
    they show permeability.
    """
    before, after = (well[when] and well[when]["section"] for when in ("before", "after"))
    if not after or not after["strips"]:
        return None
    has_moved = well["before"] and well["before"]["open"] != well["after"]["open"]
    views = [("Before", before, "start")] if has_moved and before and before["strips"] else []
    views += [("After" if has_moved else "The well", after, "start")]
    if has_fluids := all("start" in section["saturations"] for _, section, _ in views):
        views += [(views[-1][0], after, "end")] if "end" in after["saturations"] else []
    made, panels = figure(10, 2.5, len(views), sharey=True)
    style = permeability_style([strip[3] for _, section, _ in views for strip in section["strips"]])
    for panel, (title, section, when) in zip(panels, views, strict=True):
        if has_fluids:
            _draw_section(panel, section, {"facecolors": _mixed(section["saturations"][when])})
        else:
            cells = _draw_section(panel, section, {"array": np.array(section["strips"])[:, 3], **style})
        panel.set_title(
            f"{title}, with the fluids at the {when}" if has_fluids else title, fontsize=9.5, loc="left"
        )
        panel.set_xlabel(f"Along the well, toward {section['azimuth']:.0f}° ({units.length})", fontsize=9)
    panels[0].set_ylabel(f"Depth ({units.length})", fontsize=9)
    panels[0].invert_yaxis()
    if not has_fluids:
        made.colorbar(cells, ax=panels, label="Permeability (mD)")
    return made


def rates(well: dict[str, Any], data: ReportData, units: Units) -> "Figure | None":
    """A well's rates and pressure before and after, from the decision date on."""
    curves = {when: well[when]["rates"] for when in ("before", "after") if well[when] and well[when]["rates"]}
    if "after" not in curves:
        return None
    shown = [key for key in _RATES if any(any(curve.get(key, ())) for curve in curves.values())]
    made, panels = figure(10, 2.0, len(shown) + 1, sharex=True)
    start, decision = datetime.fromisoformat(data["start"]), data["decision_day"]
    for panel, key in zip(panels, (*shown, "WBHP"), strict=True):
        for when, curve in curves.items():
            days = np.array(curve["TIME"]) * units.days
            counts = days > decision * (1 + SUMMARY_ROUNDING)
            values = np.array(curve.get(key, 0 * days), dtype=float)[counts]
            if key == "WBHP":
                values[values <= 0] = np.nan  # it is shut
            dates = [start + timedelta(day) for day in (decision, *days[counts])]
            color = AFTER if when == "after" else BEFORE
            panel.step(dates, [values[0], *values], color=color, label=when.capitalize())
        volume = units.gas if key.startswith("WG") else units.liquid
        title = f"BHP ({units.pressure})" if key == "WBHP" else f"{_RATES[key]} ({volume}/{units.time})"
        panel.set_title(title, fontsize=9.5, loc="left")
        panel.set_ylim(None if key == "WBHP" else 0, None)
        number_axis(panel.yaxis)
        date_axis(panel.xaxis)
    made.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=9)
    return made


def paths(data: ReportData, units: Units) -> "Figure | None":
    """The answer's wells in plan and in section, true to scale, if any has a wellhead or several bores."""
    from matplotlib import colormaps

    wells = [(well["name"], well["after"]) for well in data["wells"] if well["after"]]
    if not any(view.get("has_wellhead") or len(view["open"]) > 1 for _, view in wells):
        return None
    made, (plan, side) = figure(10, 4.8, 2)
    for n, (name, view) in enumerate(wells):
        color, head = colormaps["tab10"](n % 10), np.array(view["holes"][0][0])
        for lines, width in ((view["holes"], 1.0), (view["open"], 3.5)):
            for line in map(np.array, lines):
                plan.plot(*line[:, :2].T, color=color, linewidth=width)
                side.plot(
                    np.linalg.norm(line[:, :2] - head[:2], axis=1), line[:, 2], color=color, linewidth=width
                )
        plan.plot([], [], color=color, linewidth=3.5, label=f" {literal(name)}")  # a leading _ would hide it
        plan.plot(*view["open"][0][0][:2], "o", color=color, markersize=5)
        if view.get("has_wellhead"):
            plan.plot(*head[:2], "s", color=INK, zorder=3)
    plan.set(title="In plan", xlabel=f"x ({units.length})", ylabel=f"y ({units.length})")
    plan.ticklabel_format(style="plain", useOffset=False)
    plan.locator_params(nbins=5)
    side.set(title="In section", xlabel=f"Distance from the top of the wellbore ({units.length})")
    side.set_ylabel(f"Depth ({units.length})")
    side.invert_yaxis()
    for panel in (plan, side):
        panel.set_aspect("equal", adjustable="datalim")
        panel.grid(color="#eceef1")
    made.legend(loc="outside lower center", ncols=8, frameon=False, fontsize=9)
    return made


def _mixed(saturations: Any) -> np.ndarray:
    """A colour for each pair of oil and gas saturations."""
    from matplotlib.colors import to_rgba_array

    oil, gas = np.array(saturations).T
    return np.clip(np.column_stack([oil, gas, 1 - oil - gas]) @ to_rgba_array([OIL, GAS, _PALE_WATER]), 0, 1)


def _draw_section(panel: Any, section: dict[str, Any], colours: dict[str, Any]) -> Any:
    from matplotlib.collections import PolyCollection

    middle, top, base, _ = np.array(section["strips"]).T
    left, right = middle - section["width"] / 2, middle + section["width"] / 2
    boxes = np.array([[left, top], [right, top], [right, base], [left, base]]).transpose(2, 0, 1)
    cells = panel.add_collection(PolyCollection(list(boxes), antialiased=False, linewidths=0, **colours))
    panel.plot(
        *np.array(section["well"]).T,
        color=INK,
        linewidth=1,
        marker="o",
        markersize=5,
        markevery=[0],
        zorder=3,
    )
    for line in section["open"]:
        panel.plot(*np.array(line).T, color=INK, linewidth=3, path_effects=halo(4.5), solid_capstyle="butt")
    panel.margins(x=0)
    panel.ticklabel_format(style="plain", useOffset=False)
    return cells
