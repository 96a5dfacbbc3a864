"""The report of `targets`: a table of the places, and maps of them."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..outputs.report_data import ReportData
from ..results import Targets
from ..store.files import write_file
from ..units import Units
from . import maps
from .drawing import data_uri, draw_columns, figure
from .map_features import draw_constraints, draw_wells
from .page import REPORT, rendered
from .words import money_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_targets_report(found: Targets, data: ReportData, units: Units, folder: Path) -> None:
    """Write report.html."""
    phase = maps.main_phase(found.base, data)
    screened = _screened(data, units)
    pictures = {
        "field": data_uri(maps.field(data, phase, units)),
        "screened": screened and data_uri(screened),
    }
    shows_fluids = maps.has_pattern(data, phase, units)
    context = {"found": found, "data": data, "units": units, "pictures": pictures}
    write_file(folder / REPORT, rendered("targets", phase=phase if shows_fluids else None, **context))


def _screened(data: ReportData, units: Units) -> "Figure | None":
    """A map of each place that was simulated, coloured by what the well adds there."""
    if not data["screened"]:
        return None
    x, y, values = np.array(data["screened"]).T
    size, name = money_scale(np.abs(values).max())
    made, (panel,) = figure(10, 6.5)
    draw_columns(panel, data["outlines"], np.zeros(len(data["outlines"])), units, cmap="Greys", clim=(-1, 12))
    reach = np.abs(values).max() / size or 1.0
    style = {"cmap": "BrBG", "vmin": -reach, "vmax": reach, "edgecolors": "#6f7680", "linewidths": 0.5}
    dots = panel.scatter(x, y, 130, values / size, marker="s", **style)
    made.colorbar(dots, label=f"Added NPV ({name})" if name else "Added NPV", shrink=0.7, aspect=28)
    draw_constraints(panel, data["constraints"])
    draw_wells(panel, data, "after")
    return made
