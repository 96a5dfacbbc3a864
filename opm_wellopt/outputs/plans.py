"""A design's plan in the user's terms: when each well opens, and how it is run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from ..problem.design import CONTROL_PARAMETERS, Design, WellDesign
from ..problem.limits.rate_limits import opening_of
from ..problem.problem import Problem
from ..problem.schedule.calendar import Calendar
from ..problem.wells.as_drilled import DrilledWell
from ..problem.wells.well_spec import WellSpec
from ..study.plans import Planning


def plan_fields(problem: Problem, drilled: Sequence[DrilledWell]) -> dict[str, Any]:
    """A well's `open_date`, `rig` and `controls`, from the well in each realization. None where it has none.

    It has no `open_date` if the realizations open it on different days.
    """
    spec, well = drilled[0].spec, drilled[0].design
    days = {each.life_if_connected.drilled for each in drilled}
    open_day = next(iter(days)) if well.open_day is None and len(days) == 1 else well.open_day
    openings = [
        each.life_if_connected.open_spans[0][0] for each in drilled if each.life_if_connected.open_spans
    ]
    if well.controls and well.open_day is None and spec.is_opened_by_action and openings:
        well = replace(well, open_day=min(openings))
    return {
        "open_date": None if open_day is None else _date(problem, open_day),
        "rig": well.rig,
        "controls": _dated_controls(problem, spec, well) or None,
    }


def with_plan_fixed(
    problem: Problem, spec: WellSpec, well: WellDesign, table: dict[str, Any]
) -> dict[str, Any]:
    """A drilled well's table for a study file, with the design's dates and periods and no choice of them."""
    settled = Planning.model_fields.keys() - {"max_change"}
    table = {key: value for key, value in table.items() if key not in settled}
    if well.open_day is not None and well.rig:
        table["open_date"] = _date(problem, well.open_day)
    if len(well.controls) > 1:
        controls = [
            {key: value for key, value in control.items() if value is not None}
            for control in _dated_controls(problem, spec, well)
        ]
        # The control itself cannot have a rate of zero, which would shut the well for good.
        targets = {"rate": well.periods_in_force[0].rate or well.highest_rate, "bhp": controls[0].get("bhp")}
        control = {**table.get("control", {}), **{name: value for name, value in targets.items() if value}}
        table |= {"control": control, "controls": controls}
    return table


def kept_totals(problem: Problem, design: Design) -> list[dict[str, Any]]:
    """The study's [[totals]], for a study file that has only the wells which the design drills."""
    totals = [
        {"wells": [problem.wells[n].name for n in wells if design[n].geometry], "max_rate": most}
        for wells, most in problem.plan.totals
    ]
    return [total for total in totals if total["wells"]]


def report_dates(problem: Problem) -> list[date]:
    """What a study of one of the problem's designs needs as `report_dates`, to be simulated just the same."""
    first = problem.realizations[0]
    return Calendar(problem.study, first.deck, first.decision_day).report_dates(first.wells)


def plan_columns(problem: Problem) -> dict[str, Callable[[Design], object]]:
    """The further columns of history.csv, each with what gives its value for a design."""

    def target(n: int, name: str, period: int, design: Design) -> float | None:
        return design[n].value(name, period) if design[n].geometry else None

    def open_date(n: int, design: Design) -> date | None:
        return None if (day := design[n].open_day) is None else _date(problem, day)

    def is_drilled(n: int, design: Design) -> bool:
        return design[n].geometry is not None

    def workover(n: int, number: int, in_layers: bool, design: Design) -> object:
        job = next((job for job in design[n].workovers if job.number == number), None)
        return job and (" ".join(map(str, job.layers)) if in_layers else _date(problem, job.day))

    columns: dict[str, Callable[[Design], object]] = {}
    for n, spec in enumerate(problem.wells):
        if n in problem.plan.optional:
            columns[f"{spec.name}.drilled"] = partial(is_drilled, n)
        if n in problem.plan.rigs.ordered_wells:
            columns[f"{spec.name}.open_date"] = partial(open_date, n)
        for name in (name for name in CONTROL_PARAMETERS if name in spec.free):
            for period in range(1, len(spec.start.controls)):  # the first is under the plain name
                columns[f"{spec.name}.{name}[{period + 1}]"] = partial(target, n, name, period)
    for n, each in problem.plan.workovers:
        columns[f"{each.name}.date"] = partial(workover, n, each.number, False)
        if each.chooses_layers:
            columns[f"{each.name}.layers"] = partial(workover, n, each.number, True)
    return columns


def _dated_controls(problem: Problem, spec: WellSpec, well: WellDesign) -> list[dict[str, Any]]:
    if not well.controls:
        return []
    opening = opening_of(spec, well)
    return [
        {"date": _date(problem, max(period.start_day, opening))}
        | {name: getattr(period, name) for name in CONTROL_PARAMETERS}
        for period in well.periods_in_force
    ]


def _date(problem: Problem, day: float) -> date:
    return problem.plan.deck.schedule.moment(day).date()
