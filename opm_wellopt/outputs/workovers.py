"""A design's workovers, as a result lists them and as a study file gives them."""

from typing import Any

from ..problem.design import Design
from ..problem.problem import Problem
from ..problem.workovers.editing import workover_edits
from ..problem.workovers.spec import layer_ranges
from ..results import DoneWorkover


def done_workovers(problem: Problem, design: Design) -> list[DoneWorkover] | None:
    """The design's workovers in order of time, or None if the study has none."""
    first, found = problem.realizations[0], []
    for spec, well in zip(problem.wells, design, strict=True):
        edits = workover_edits(spec, well, first, None) if well.workovers else ()
        for job in well.workovers:
            workover = spec.workover(job)
            named = {each.cell for each in workover.cells_of(job, first)}
            cells = [cell for edit in edits if edit.day == job.day for cell in edit.cells if cell in named]
            done = {"name": workover.name, "well": spec.name, "kind": workover.kind, "cost": workover.cost}
            done["layers"] = layer_ranges(job.layers or (k + 1 for _, _, k in cells))
            done["date"] = first.deck.schedule.moment(job.day).date()
            done["type"] = problem.study.workovers[job.number].type
            if control := workover.control:
                values = {key: getattr(control, key) for key in ("phase", "rate", "bhp", "thp", "vfp_table")}
                done["control"] = {key: value for key, value in values.items() if value is not None}
            found.append((job, DoneWorkover.model_validate(done)))
    return [done for _, done in sorted(found, key=lambda pair: pair[0])] if problem.plan.workovers else None


def workover_tables(problem: Problem, design: Design) -> list[dict[str, Any]]:
    """The study's [[workovers]] that the design does, with its dates and layers and no choice of them."""
    schedule, tables = problem.realizations[0].deck.schedule, []
    for job in sorted((job for well in design for job in well.workovers), key=lambda job: job.number):
        table = problem.study.workovers[job.number].model_dump(exclude_unset=True, exclude={"optional"})
        table["date"] = schedule.moment(job.day).date()
        tables.append(table | ({"layers": layer_ranges(job.layers)} if job.layers else {}))
    return tables
