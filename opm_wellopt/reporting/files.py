"""Scans and the opportunity map, each as a CSV file and a picture."""

from pathlib import Path

import numpy as np

from ..outputs.field_maps import column_outlines
from ..problem.loading.realizations import Realization
from ..results import Opportunity
from ..store.files import csv_text, write_file
from ..units import Units
from ..workflows.scans import Scan
from .drawing import AFTER, BEFORE, PRODUCER, draw_columns, draw_opportunity, figure, literal, png
from .words import money_scale

_LABELS = {"npv": "Real well", "smooth_npv": "Smooth well"}


def write_scan(scan: Scan, units: Units, folder: Path) -> None:
    """Write scan.csv and scan.png."""
    write_file(
        folder / "scan.csv",
        csv_text(list(scan.columns), [list(row) for row in zip(*scan.columns.values(), strict=True)]),
    )
    npvs = {key: np.array(scan.columns[key], dtype=float) for key in _LABELS if key in scan.columns}
    what = "NPV"
    if np.isfinite(added := np.array(scan.columns.get("added_npv", ()), dtype=float)).any():
        what, base = "NPV added to doing nothing", np.nanmax(npvs["npv"] - added)
        npvs = {key: values - base for key, values in npvs.items()}
    size, name = money_scale(np.nan_to_num(np.abs(npvs["npv"])).max())
    label = f"{what} ({name})" if name else what
    made, panels = figure(6.5 * (1 if scan.parameter else len(npvs)), 4.8, 1 if scan.parameter else len(npvs))
    made.suptitle(literal(scan.well))
    for n, (key, values) in enumerate(npvs.items()):
        if scan.parameter:
            other = {
                "azimuth": "degrees",
                "inclination": "degrees",
                "bhp": units.pressure,
                "rate": f"per {units.time}",
            }
            panels[0].plot(
                scan.columns[scan.parameter],
                values / size,
                "s" if n == 0 else ".-",
                color=(AFTER, BEFORE)[n],
                label=_LABELS[key],
            )
            panels[0].set(
                xlabel=f"{scan.parameter} ({other.get(scan.parameter, units.length)})", ylabel=label
            )
            panels[0].legend(frameon=False)
        else:
            made.colorbar(draw_columns(panels[n], scan.outlines, values / size, units), label=label)
            panels[n].set_title(_LABELS[key])
    if (is_broken := ~np.array(scan.columns.get("feasible", [True]))).any():
        x, y = (
            (scan.columns[scan.parameter], npvs["npv"] / size)
            if scan.parameter
            else (scan.columns["x"], scan.columns["y"])
        )
        panels[0].plot(
            np.array(x)[is_broken], np.array(y)[is_broken], "x", color=PRODUCER, label="Breaks a limit"
        )
        panels[0].legend(frameon=not scan.parameter)
    write_file(folder / "scan.png", png(made))


def write_opportunity(columns: list[Opportunity], model: Realization, folder: Path) -> None:
    """Write opportunity.csv and opportunity.png."""
    rows = [list(column.model_dump().values()) for column in columns]
    write_file(folder / "opportunity.csv", csv_text(list(Opportunity.model_fields), rows))
    shown = np.searchsorted(model.grid.columns, [c.i - 1 + model.grid.shape[0] * (c.j - 1) for c in columns])
    derivatives = [[column.injection for column in columns], [column.production for column in columns]]
    made, _ = draw_opportunity(column_outlines(model.grid)[shown], derivatives, model.deck.units)
    write_file(folder / "opportunity.png", png(made))
