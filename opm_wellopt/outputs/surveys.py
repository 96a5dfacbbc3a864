"""A design's holes as a driller reads them: wells.dev, and a survey table for each."""

from collections.abc import Iterator

import numpy as np

from ..problem.design import Design
from ..problem.problem import Problem
from ..store.files import csv_text
from ..wells.geometry import dogleg_interval, in_full
from ..wells.straight import StraightWell
from ..wells.survey import Survey

_CLOSEST_ROWS = 0.02
"""As a share of the dogleg's interval. Between closer rows, rounding would show as a dogleg."""


def well_paths(problem: Problem, design: Design) -> str:
    """ResInsight's ASCII well path format: x, y, TVD and MD."""
    lines = []
    for name, rows in _holes(problem, design):
        table = np.column_stack([rows.points, rows.md])
        lines += [f"WELLNAME: '{name}'", *(" ".join(f"{v:.3f}" for v in row) for row in table), "-999", ""]
    return "\n".join(lines)


def survey_tables(problem: Problem, design: Design) -> Iterator[tuple[str, str]]:
    """Each hole's name and its CSV. A row's dogleg is that from the row before, in 30 m or 100 ft."""
    interval = dogleg_interval(problem.realizations[0].deck.units.metres)
    for name, rows in _holes(problem, design):
        x, y, tvd = rows.points.T
        doglegs = np.append(0.0, np.degrees(rows.curvatures) * interval)
        table = np.column_stack([rows.md, rows.inclinations, rows.azimuths, tvd, doglegs, x, y]).round(5)
        yield name, csv_text(["md", "inclination", "azimuth", "tvd", "dogleg", "x", "y"], table.tolist())


def _holes(problem: Problem, design: Design) -> Iterator[tuple[str, Survey]]:
    """The rows of each main bore and branch. A branch, such as A1-B1, begins where its main bore does."""
    interval = dogleg_interval(problem.realizations[0].deck.units.metres)
    for spec, geometry in zip(problem.wells, (well.geometry for well in design), strict=True):
        if geometry is None:
            continue
        well = in_full(geometry, interval)
        main, *branches = (bore.at(bore.every(well.step)) for bore in well.bores)
        yield spec.name, well.bores[0] if isinstance(geometry, StraightWell) else _thinned(main, interval)
        for n, branch in enumerate(branches, 1):
            shared = well.bores[0].at(np.append(main.md[main.md < branch.md[0]], branch.md[0]))
            yield f"{spec.name}-B{n}", _thinned(shared.followed_by(branch), interval)


def _thinned(rows: Survey, interval: float) -> Survey:
    kept = np.append(np.diff(rows.md) > _CLOSEST_ROWS * interval, True)
    kept[0] = True
    return Survey(rows.md[kept], rows.points[kept], rows.directions[kept])
