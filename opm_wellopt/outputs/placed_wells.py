"""A design's wells in the user's terms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..problem.design import WellDesign
from ..problem.problem import Problem
from ..problem.wells.as_drilled import DrilledWell
from ..problem.wells.well_spec import WellSpec
from ..results import PlacedWell
from ..wells.curved import as_points
from ..wells.geometry import chord
from ..wells.straight import StraightWell
from ..wells.trajectory import Trajectory
from .plans import plan_fields


def placed_wells(problem: Problem, by_realization: Sequence[Mapping[int, DrilledWell]]) -> list[PlacedWell]:
    """A design's wells as drilled in the first realization. One that is shut has a rate of zero."""
    wells = []
    for n, spec in enumerate(problem.wells):
        drilled = [by_position[n] for by_position in by_realization if n in by_position]
        if not (drilled and spec.is_listed):
            continue
        well = drilled[0].design
        control = _control(spec, well) if well.geometry else {"rate": 0.0}
        kind = "injector" if spec.injector else "producer"
        fields: dict[str, Any] = {"name": spec.name, "type": kind, "control": control}
        fields |= {"existing": True} if spec.is_sunk else {}
        if spec.parent:
            given, way = problem.study.wells[n], drilled[0].path.upper
            assert way
            fields |= {"parent": spec.parent, "window": given.window, "keep_parent": spec.keeps_parent}
            fields["kickoff"] = (*way.points[0].tolist(), float(way.md[0]))
        datums = (origin.well.last.datum for origin in spec.origins.values())
        fields |= _drilled_path_fields(drilled[0]) | {"datum": next(datums, spec.datum)}
        wells.append(PlacedWell.model_validate(fields | plan_fields(problem, drilled)))
    return wells


def _drilled_path_fields(well: DrilledWell) -> dict[str, Any]:
    path = well.path
    # A vertical well keeps the azimuth that the study gave it, which a path from top to base has lost.
    fields = chord(well.design.geometry or path.geometry).parameters | path_fields(path.trajectory)
    if not path.bends_are_known:
        main, *branches = (as_points(corners) for corners in well.spec.origins[well.realization].path.corners)
        fields |= StraightWell.between(*path.lower.points[[0, -1]]).parameters | {
            "length": path.lower.length,
            "md": path.heel_md + path.lower.length,
            "max_dogleg": path.upper and float(np.degrees(path.upper.curvatures.max()) * path.interval),
            "points": main,
            "branches": [{"points": points} for points in branches] or None,
        }
    return fields | {"perforations": path.perforations}


def path_fields(well: Trajectory) -> dict[str, Any]:
    """What a result and a study say of a trajectory. Each is None where it has none."""
    head = well.wellhead
    junctions = (tuple(bore.points[0].tolist()) for bore in well.bores[1:])
    stretches = np.array([(top, base) for branch, _, top, base in well.open_stretches if not branch])
    return {
        "length": well.lower.length,
        "md": well.md,
        "max_dogleg": well.max_dogleg,
        "points": well.points,
        "survey": well.survey_rows,
        "platform": head and head.platform,
        "wellhead": head and (head.x, head.y, head.z),
        "perforations": (stretches + well.heel_md).tolist() if well.perforations else None,
        "branches": [
            {"points": [at, *each.points]} for at, each in zip(junctions, well.branches, strict=True)
        ]
        or None,
    }


def _control(spec: WellSpec, well: WellDesign) -> dict[str, float | str] | None:
    first = well.periods_in_force[0] if well.controls else None
    given = {
        "rate": first and (first.rate or well.highest_rate),
        "bhp": first and first.bhp,
        "thp": spec.thp,
        "vfp_table": spec.vfp_table,
    }
    control: dict[str, float | str] = {key: value for key, value in given.items() if value}
    if control and (
        spec.phase != ("water" if spec.injector else "liquid") or (spec.injector and _injects_gas(spec))
    ):
        control["phase"] = spec.phase
    return control or None


def _injects_gas(spec: WellSpec) -> bool:
    """Whether a deck injects gas through the well, so that a control must name its phase to mean water."""
    return any(change.injects == "GAS" for origin in spec.origins.values() for change in origin.well.controls)
