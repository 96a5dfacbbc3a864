"""report.html: one file that needs nothing else."""

from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import ValidationError

from ..errors import InputError
from ..results import FORMAT, Result
from ..search.folder import JOURNAL, write_file
from ..search.journal import Journal
from ..text import read_text
from ..units import UNIT_SYSTEMS
from . import figures
from .drawing import data_uri
from .words import amount, describe_control


def write_report(folder: Path) -> Path:
    import jinja2

    result, scene = _stored(folder)
    units = UNIT_SYSTEMS[result.units]
    drawn = {
        "maps": figures.well_maps(result, scene, units),
        "sections": figures.sections(scene, units),
        "convergence": figures.convergence(result, scene),
        "production": figures.production(scene, units),
        "opportunity": figures.opportunity(result, scene, units),
        "spread": figures.spread(result),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("report.html.jinja").render(
        result=result,
        scene=scene,
        units=units,
        decision=datetime.fromisoformat(scene["start"]) + timedelta(scene["decision_day"]),
        pictures={name: made and data_uri(made) for name, made in drawn.items()},
        amount=amount,
        describe_control=describe_control,
    )
    write_file(folder / "report.html", page)
    return folder / "report.html"


def _stored(folder: Path) -> tuple[Result, figures.Scene]:
    path, remedy = folder / "result.json", "Run optimize with this folder first."
    if not path.is_file() or not (folder / JOURNAL).is_file():
        raise InputError(f"{folder}: holds no result.json and {JOURNAL}. {remedy}")
    with closing(Journal(folder / JOURNAL)) as journal:
        scene = journal.note("scene")
    try:
        result = Result.model_validate_json(read_text(path))
    except ValidationError as error:
        raise InputError(f"{path}: is damaged ({error.errors()[0]['msg']}). {remedy}") from None
    if result.format > FORMAT or scene is None:
        raise InputError(f"{path}: is from a later opm-wellopt, or not from this journal. {remedy}")
    return result, scene
