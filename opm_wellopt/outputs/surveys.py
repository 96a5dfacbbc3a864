"""A design's wells as a driller reads them: wells.dev, a survey table for each, and what to perforate."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..problem.wells.as_drilled import DrilledWell
from ..store.files import csv_text
from ..wells.straight import StraightWell
from ..wells.survey import Survey

_CLOSEST_ROWS = 0.02
"""The least distance between rows, as a fraction of the dogleg interval. Between closer rows, rounding would
show as a dogleg."""


def well_paths(wells: Iterable[DrilledWell]) -> str:
    """The wells' paths in ResInsight's ASCII format, with rows of x, y, TVD and MD."""
    lines = []
    for well in _listed(wells):
        for name, rows in _bores(well):
            table = np.column_stack([rows.points, rows.md])
            lines += [
                f"WELLNAME: '{name}'",
                *(" ".join(f"{v:.3f}" for v in row) for row in table),
                "-999",
                "",
            ]
    return "\n".join(lines)


def survey_tables(wells: Iterable[DrilledWell]) -> Iterator[tuple[str, str]]:
    """Each bore's name and its CSV. A row's dogleg is that from the row before, in 30 m or 100 ft."""
    for well in _listed(wells):
        for name, rows in _bores(well):
            x, y, tvd = rows.points.T
            doglegs = np.append(0.0, np.degrees(rows.curvatures) * well.path.interval)
            table = np.column_stack([rows.md, rows.inclinations, rows.azimuths, tvd, doglegs, x, y]).round(5)
            yield name, csv_text(["md", "inclination", "azimuth", "tvd", "dogleg", "x", "y"], table.tolist())


def perforation_table(wells: Iterable[DrilledWell]) -> str:
    """The CSV of each bore's open intervals, in measured depth."""
    rows = [
        (_bore_name(well, bore), round(well.path.heel_md + top, 3), round(well.path.heel_md + base, 3))
        for well in _listed(wells)
        for bore, top, base in well.path.open_intervals
    ]
    return csv_text(["well", "top_md", "base_md"], rows)


def _listed(wells: Iterable[DrilledWell]) -> list[DrilledWell]:
    return [well for well in wells if well.spec.is_listed]


def _bores(well: DrilledWell) -> Iterator[tuple[str, Survey]]:
    """The rows of the main bore, and of each branch, such as A1-B1, from where its main bore begins."""
    path = well.path
    if isinstance(path.geometry, StraightWell) and path.bends_are_known:
        yield well.spec.name, path.bores[0]
        return
    main, *branches = (bore.at(bore.every(path.trajectory.step)) for bore in path.bores)
    yield well.spec.name, _thinned(main, path.interval)
    for n, branch in enumerate(branches, 1):
        shared = path.bores[0].at(np.append(main.md[main.md < branch.md[0]], branch.md[0]))
        yield _bore_name(well, n), _thinned(shared.followed_by(branch), path.interval)


def _bore_name(well: DrilledWell, bore: int) -> str:
    return f"{well.spec.name}-B{bore}" if bore else well.spec.name


def _thinned(rows: Survey, interval: float) -> Survey:
    kept = np.append(np.diff(rows.md) > _CLOSEST_ROWS * interval, True)
    kept[0] = True
    return Survey(rows.md[kept], rows.points[kept], rows.directions[kept])
