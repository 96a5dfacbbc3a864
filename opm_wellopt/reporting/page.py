"""report.html: one file that needs nothing else."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..outputs.report_data import ReportData
from ..results import Result
from ..store.files import write_file
from ..units import UNIT_SYSTEMS, Units
from . import changes, decision, figures, findings, maps, money_figures, well_figures, words
from .drawing import data_uri
from .stored import read_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"


def write_report(folder: Path) -> Path:
    """Write report.html from what an output folder holds, and return its path."""
    write_file(folder / REPORT, _page(*read_output(folder), state=None))
    return folder / REPORT


def write_interim_report(folder: Path, outputs: Path, state: str) -> Path:
    """The same for a search that is "running" or "stopped", from the outputs written for it elsewhere."""
    write_file(folder / REPORT, _page(*read_output(outputs), state=state))
    return folder / REPORT


def rendered(template: str, **context: object) -> str:
    """A page from one of the templates, with every value escaped."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"words": words, **context}  # so that imported macros see them too
    return environment.get_template(f"{template}.html.jinja").render()


def _page(result: Result, data: ReportData, state: str | None) -> str:
    units, phase = UNIT_SYSTEMS[result.units], maps.main_phase(result.best, data)
    pictures = {
        "field": _picture(maps.field(data, phase, units)),
        "left": _picture(maps.left_in_place(data, phase, units)),
        "opportunity": _picture(maps.opportunity(data, phase, units)),
        "gain": _picture(money_figures.gain(result)),
        "cash_flow": _picture(money_figures.cash_flow(result)),
        "order": _picture(money_figures.drilling_order(data)),
        "paths": _picture(well_figures.paths(data, units)),
        "convergence": _picture(figures.convergence(result, data)),
        "production": _picture(figures.production(data, units)),
        "agreement": _picture(figures.agreement(result)),
        "spread": _picture(figures.spread(result)),
    }
    start = datetime.fromisoformat(data["start"])
    return rendered(
        "report",
        result=result,
        data=data,
        units=units,
        pictures=pictures,
        like=max(abs(result.best.npv), abs(result.initial.npv)),
        on_day=lambda day: words.date_text(start + timedelta(day + 1e-3)),  # days are single precision
        on_date=lambda text: words.date_text(date.fromisoformat(text)),
        headline=decision.headline(result),
        pays=decision.pays(result),
        does_anything=decision.does_anything(result),
        subject="Where to drill" if _may_drill(result) else "What to work over",
        describe_losses=decision.describe_losses,
        describe_workover=decision.describe_workover,
        wells_to_drill=decision.wells_to_drill,
        reference=findings.reference(result),
        state=state,
        phase=phase,
        has_pattern=maps.has_pattern(data, phase, units),
        source=findings.main_source(result),
        certainty=findings.gains_by_realization(result),
        landed_basis=findings.planned_npvs(result, data["objective"]),
        agreement=findings.coarse_model_agreement(result),
        platforms=changes.platform_places(result, units),
        left_out=changes.wells_left_out(result),
        details=_well_details(result, data, units),
    )


def _well_details(result: Result, data: ReportData, units: Units) -> list[dict[str, Any]]:
    """For each well of the answer that has changed or has pictures: what changed, and those pictures."""
    texts = changes.well_changes(result, units)
    views = {view["name"]: view for view in data["wells"] if view["after"]}
    details = []
    for well in result.best.wells:
        view = views.get(well.name)
        sections = view and _picture(well_figures.sections(view, units))
        rates = view and _picture(well_figures.rates(view, data, units))
        if sections or rates or texts[well.name] != changes.UNCHANGED:
            details.append({"well": well, "changes": texts[well.name], "sections": sections, "rates": rates})
    return details


def _picture(made: "Figure | None") -> str | None:
    return data_uri(made) if made else None


def _may_drill(result: Result) -> bool:
    return result.best.workovers is None or bool(decision.wells_to_drill(result.initial.wells))
