"""What a report is made from: an output folder's result, and the data that the search left in its journal."""

from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..outputs.report_data import REPORT_NOTE, ReportData
from ..results import PlacedWell, Result
from ..store.folder import JOURNAL, RESULT, stored_result
from ..store.journal import Journal
from ..wells.straight import StraightWell


def read_output(folder: Path) -> tuple[Result, ReportData]:
    """The result and the report's data, in today's form. Raises InputError if the folder lacks either."""
    remedy = "Run optimize with this folder first."
    if not (folder / RESULT).is_file() or not (folder / JOURNAL).is_file():
        raise InputError(f"{folder}: holds no result.json and {JOURNAL}. {remedy}")
    with closing(Journal(folder / JOURNAL, migrate=False)) as journal:
        data = journal.note(REPORT_NOTE)
    result = stored_result(folder)
    if data is None:
        raise InputError(f"{folder / RESULT}: is not from this journal. {remedy}")
    return result, data if "wells" in data else _upgraded(data, result)


def _upgraded(data: ReportData, result: Result) -> ReportData:
    """Earlier releases kept no fluids, faults or wells' rates, and had only straight wells."""
    sections = {entry["name"]: entry for entry in data["sections"]}

    def view(well: PlacedWell, when: str) -> dict[str, Any]:
        ends = StraightWell(well.x, well.y, well.z, well.length, well.azimuth, well.inclination).ends.tolist()
        section = sections.get(well.name, {}).get(when)
        section = section and section | {"open": [section["well"]], "saturations": {}}
        return {"holes": [ends], "open": [ends], "section": section, "rates": None}

    wells: dict[str, dict[str, Any]] = {}
    for when, design in (("after", result.best), ("before", result.initial)):
        for well in design.wells:
            blank = {"name": well.name, "injector": well.type == "injector", "before": None, "after": None}
            wells.setdefault(well.name, blank)[when] = view(well, when)
    lacking: ReportData = {key: [] for key in ("faults", "contact", "bookings", "left_out")}
    return data | lacking | {"wells": list(wells.values()), "in_place": {}, "realization": None}
