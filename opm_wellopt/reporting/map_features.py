"""What is drawn on top of a map: faults, the contact, the limits on drilling, and wells with their names."""

from typing import Any

import numpy as np

from ..outputs.report_data import ReportData
from .drawing import AFTER, INJECTOR, INK, PRODUCER, WATER, literal

_OTHER_WELL, _STARTING_WELL = "#444a52", "#6f7680"
_MOST_NAMES = 40
_NAME_PLACES = [(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 2.6), (-1, 2.6), (1, -2.6), (-1, -2.6)]
"""Where a name may stand, in steps from its well, in order of preference."""


def draw_geology(panel: Any, data: ReportData) -> None:
    """Draw the faults and the contact."""
    from matplotlib.collections import LineCollection

    for key, color, width in (("contact", WATER, 1.1), ("faults", "#5b4636", 1.0)):
        lines = LineCollection(data[key], colors=color, linewidths=width, capstyle="round")
        panel.add_collection(lines, autolim=False)


def draw_wells(panel: Any, data: ReportData, when: str, with_start: bool = False, size: float = 1.0) -> None:
    """Draw the deck's other wells and those of the design "before" or "after", once the map has its limits.

    For the "base" case, only the other wells are drawn. `with_start` adds the starting wells, faintly.
    """
    labels: list[tuple[str, np.ndarray, str]] = []
    for other in data["other_wells"]:
        points = np.array(other["points"])
        _draw_well(panel, {"holes": [], "open": [points]}, other["injector"], _OTHER_WELL, 0.8 * size)
        labels.append((other["name"], points[0], _OTHER_WELL))
    labels = labels if len(labels) + len(data["wells"]) <= _MOST_NAMES else []
    if with_start:
        for well in data["wells"]:
            if well["before"] and well["before"]["open"] != (well["after"] or {}).get("open"):
                _draw_start(panel, well, size)
    for well in (well for well in data["wells"] if well.get(when)):
        color = INJECTOR if well["injector"] else PRODUCER
        _draw_well(panel, well[when], well["injector"], color, size)
        labels.insert(0, (well["name"], _heel(well[when]), color))
    if len(labels) <= _MOST_NAMES:
        _draw_names(panel, labels, size)


def draw_constraints(panel: Any, constraints: dict[str, Any]) -> None:
    """Draw the areas where wells may and may not be."""
    from matplotlib.patches import Circle, Polygon

    # As artists, so that a polygon far larger than the field does not zoom the map out.
    if constraints["polygon"]:
        panel.add_artist(Polygon(constraints["polygon"], fill=False, edgecolor=AFTER, linestyle="--"))
    for points in constraints["no_go"]:
        panel.add_artist(Polygon(points, fill=False, edgecolor="#555555", hatch="///"))
    if platform := constraints["platform"]:
        centre = platform["x"], platform["y"]
        panel.add_artist(Circle(centre, platform["reach"], fill=False, edgecolor=AFTER, linestyle=":"))
        panel.plot(*centre, "s", color=AFTER)


def halo(width: float) -> list[Any]:
    """The path effects that put a white edge around a line or a text."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white")]


def _heel(view: dict[str, Any]) -> np.ndarray:
    return np.array(view["open"][0][0][:2])


def _draw_well(panel: Any, view: dict[str, Any], injector: bool, color: str, size: float) -> None:
    for wellbore in view["holes"]:
        panel.plot(*np.array(wellbore)[:, :2].T, color=color, linewidth=0.8 * size, alpha=0.8)
    if view.get("has_wellhead"):
        panel.plot(*view["holes"][0][0][:2], "s", color=INK, markeredgecolor="white", markersize=7 * size)
    for line in view["open"]:
        style = {"linewidth": 2.8 * size, "path_effects": halo(4.4 * size), "solid_capstyle": "round"}
        panel.plot(*np.array(line)[:, :2].T, color=color, **style)
    marker = {"marker": "v" if injector else "o", "markersize": (9 if injector else 7.5) * size}
    panel.plot(*_heel(view), color=color, markeredgecolor="white", zorder=3, **marker)


def _draw_start(panel: Any, well: dict[str, Any], size: float) -> None:
    """A starting well, and a dotted line to where it went."""
    before, after = well["before"], well["after"]
    for line in before["open"]:
        panel.plot(*np.array(line)[:, :2].T, color=_STARTING_WELL, linewidth=1.8 * size)
    if after:
        panel.plot(*np.array([_heel(before), _heel(after)]).T, ":", color=_OTHER_WELL, linewidth=1)
    marker = {"marker": "v" if well["injector"] else "o", "markersize": (6 if after else 4) * size}
    panel.plot(*_heel(before), color=_STARTING_WELL, markerfacecolor="white", **marker)


def _draw_names(panel: Any, labels: list[tuple[str, np.ndarray, str]], size: float) -> None:
    """Put each name where it covers no well and no other name, and stays on the map."""
    import shapely

    corner, span = panel.viewLim.min, panel.viewLim.size
    inches = panel.get_position(original=True).size * panel.figure.get_size_inches()
    scale = 72 * (inches / span).min()  # points for each unit of length, before the layout trims it
    frame, height = shapely.box(0, 0, *(span * scale)), 9 * size
    lines = [(line.get_xydata() - corner) * scale for line in panel.lines if line.get_linewidth() > 1.2]
    taken = [shapely.linestrings(np.vstack([line, line[-1:]])).buffer(3 * size) for line in lines]
    for name, point, color in labels:
        x, y = (point - corner) * scale
        width = 0.7 * height * len(name)
        boxes = [
            shapely.box(
                x + 5 * side, y + (up - 0.7) * height, x + (5 + width) * side, y + (up + 0.3) * height
            )
            for side, up in ((side, 0.9 * up + 0.2) for side, up in _NAME_PLACES)
        ]
        covered = [
            shapely.area(shapely.intersection(b, taken)).sum() + b.difference(frame).area for b in boxes
        ]
        best = int(np.argmin(np.round(covered)))
        side, up = _NAME_PLACES[best]
        taken.append(boxes[best])
        text = {
            "color": color,
            "fontsize": height,
            "fontweight": "bold",
            "path_effects": halo(2.8),
            "zorder": 4,
        }
        place = {"textcoords": "offset points", "ha": "left" if side > 0 else "right", "va": "center"}
        panel.annotate(literal(name), point, (5 * side, 0.9 * up * height), **place, **text).set_in_layout(
            False
        )
