"""What all figures share."""

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np

from ..units import Units
from .words import compact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BEFORE, AFTER, PRODUCER, INJECTOR, FAINT = "#8a8f98", "#0b6e4f", "#c1272d", "#0057b7", "#c9ccd1"
OIL, GAS, WATER, INK = "#2e9e4f", "#e0452f", "#3d8fd6", "#1d2228"


def figure(
    width: float, height: float, columns: int = 1, rows: int = 1, **options: Any
) -> tuple["Figure", list[Any]]:
    """A figure of this size in inches, and its panels."""
    # Without pyplot, which would pick a window system and keep global state in the user's process.
    from matplotlib.figure import Figure

    made = Figure(figsize=(width, height), dpi=130, layout="constrained")
    panels = list(made.subplots(rows, columns, squeeze=False, **options).ravel())
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
    return made, panels


def png(made: "Figure") -> bytes:
    """A figure as the bytes of a PNG file."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    content = io.BytesIO()
    FigureCanvasAgg(made).print_png(content)  # savefig would draw it twice
    return content.getvalue()


def data_uri(made: "Figure") -> str:
    """A figure as text that an HTML page can show without a file."""
    return "data:image/png;base64," + base64.b64encode(png(made)).decode()


def literal(text: str) -> str:
    """The text with its dollar signs escaped, since Matplotlib would read them as mathematics."""
    return text.replace("$", r"\$")


def date_axis(axis: Any, fewest: int = 2, most: int = 5) -> None:
    """Give an axis between `fewest` and `most` ticks, labelled with short dates."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axis.set_major_locator(locator := AutoDateLocator(minticks=fewest, maxticks=most))
    axis.set_major_formatter(ConciseDateFormatter(locator))


def number_axis(axis: Any) -> None:
    """Give an axis numbers that need no exponent beside it: 2.5k or 1.5M."""
    axis.set_major_formatter(lambda value, _: compact(value))


def permeability_style(values: Any) -> dict[str, Any]:
    """The colours for a permeability. They are pale, so that wells and their names stand out."""
    from matplotlib.colors import LogNorm

    positive = [value for value in values if value > 0] or [1.0]
    low, high = np.percentile(positive, [1, 99])
    low, high = (low, high) if high > 1.5 * low else (low / 2, high * 2)
    return {"cmap": pale("YlOrBr", 0.7), "norm": LogNorm(low, high, clip=True)}


def pale(name: str, share: float) -> Any:
    """The first `share` of one of Matplotlib's colour scales."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    return ListedColormap(colormaps[name](np.linspace(0.02, share, 64)))


def draw_columns(panel: Any, outlines: Any, values: Any, units: Units, **style: Any) -> Any:
    """Colour the grid's columns, given as (n, 4, 2) outlines, by a value for each."""
    from matplotlib.collections import PolyCollection

    values = np.ma.masked_invalid(np.array(values, dtype=float))
    cells = panel.add_collection(
        PolyCollection(list(outlines), array=values, edgecolors="face", linewidths=0.2, **style)
    )
    panel.autoscale_view()
    panel.margins(0.03)
    panel.set(aspect="equal", xlabel=f"x ({units.length})", ylabel=f"y ({units.length})")
    panel.ticklabel_format(style="plain", useOffset=False)
    panel.locator_params(nbins=5)
    return cells


def draw_opportunity(outlines: Any, derivatives: Any, units: Units) -> tuple["Figure", list[Any]]:
    """A figure of the NPV per unit rate of injection and of production in each column, and its panels."""
    made, panels = figure(10, 4.3, 2)
    for panel, values, title in zip(
        panels, np.array(derivatives, dtype=float), ("Injecting water", "Producing"), strict=True
    ):
        known = values[np.isfinite(values)]
        reach = (np.percentile(np.abs(known), 98) if len(known) else 0.0) or 1.0
        cells = draw_columns(panel, outlines, values, units, cmap="BrBG", clim=(-reach, reach))
        bar = made.colorbar(cells, label=f"NPV per {units.liquid}/{units.time}", shrink=0.85, extend="both")
        number_axis(bar.ax.yaxis)
        panel.set_title(title)
    return made, panels
