"""report.html: one file that needs nothing else."""

from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import ValidationError

from ..errors import InputError
from ..outputs.report_data import REPORT_NOTE, ReportData
from ..results import FORMAT, Result
from ..store.files import write_file
from ..store.folder import JOURNAL, RESULT
from ..store.journal import Journal
from ..text import read_text
from ..units import UNIT_SYSTEMS
from . import figures
from .drawing import data_uri
from .words import amount, describe_control


def write_report(folder: Path) -> Path:
    """Write report.html from what an output folder holds, and return its path."""
    import jinja2

    result, data = _stored(folder)
    units = UNIT_SYSTEMS[result.units]
    drawn = {
        "maps": figures.well_maps(result, data, units),
        "sections": figures.sections(data, units),
        "convergence": figures.convergence(result, data),
        "production": figures.production(data, units),
        "opportunity": figures.opportunity(result, data, units),
        "spread": figures.spread(result),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("report.html.jinja").render(
        result=result,
        data=data,
        units=units,
        decision=datetime.fromisoformat(data["start"]) + timedelta(data["decision_day"]),
        pictures={name: made and data_uri(made) for name, made in drawn.items()},
        amount=amount,
        describe_control=describe_control,
    )
    write_file(folder / "report.html", page)
    return folder / "report.html"


def _stored(folder: Path) -> tuple[Result, ReportData]:
    path, remedy = folder / RESULT, "Run optimize with this folder first."
    if not path.is_file() or not (folder / JOURNAL).is_file():
        raise InputError(f"{folder}: holds no result.json and {JOURNAL}. {remedy}")
    with closing(Journal(folder / JOURNAL, migrate=False)) as journal:
        data = journal.note(REPORT_NOTE)
    try:
        result = Result.model_validate_json(read_text(path))
    except ValidationError as error:
        raise InputError(f"{path}: is damaged ({error.errors()[0]['msg']}). {remedy}") from None
    if result.format > FORMAT or data is None:
        raise InputError(f"{path}: is from a later opm-wellopt, or not from this journal. {remedy}")
    return result, data
