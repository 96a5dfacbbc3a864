"""A design's wells in the user's terms."""

from typing import Any

import numpy as np

from ..problem.design import Design, WellDesign
from ..problem.problem import Problem
from ..problem.well_spec import WellSpec
from ..results import PlacedWell
from ..wells.geometry import chord, dogleg_interval, in_full
from ..wells.trajectory import Trajectory
from .plans import plan_fields


def placed_wells(problem: Problem, design: Design) -> list[PlacedWell]:
    """The design's wells as a study would give them. One that is drilled and now shut has a rate of zero."""
    wells, interval = [], dogleg_interval(problem.realizations[0].deck.units.metres)
    for spec, well in zip(problem.wells, design, strict=True):
        if geometry := well.geometry or (spec.deck_geometry if spec.is_sunk else None):
            control = _control(spec, well) if well.geometry else {"rate": 0.0}
            kind = "injector" if spec.injector else "producer"
            fields = {"name": spec.name, "type": kind, **chord(geometry).parameters, "control": control}
            datums = (origin.well.last.datum for origin in spec.origins.values())
            fields |= path_fields(in_full(geometry, interval)) | {"datum": next(datums, spec.datum)}
            fields |= plan_fields(problem, spec, well)
            wells.append(PlacedWell.model_validate(fields))
    return wells


def path_fields(well: Trajectory) -> dict[str, Any]:
    """What a result says of a well's hole. Each is None where the well has none."""
    head = well.wellhead
    junctions = (tuple(bore.points[0].tolist()) for bore in well.bores[1:])
    stretches = np.array([(top, base) for branch, _, top, base in well.open_stretches if not branch])
    return {
        "length": well.lower.length,
        "md": well.md,
        "max_dogleg": well.max_dogleg,
        "points": well.points,
        "platform": head and head.platform,
        "wellhead": head and (head.x, head.y, head.z),
        "perforations": (stretches + well.heel_md).tolist() if well.perforations else None,
        "branches": [
            {"points": [at, *each.points]} for at, each in zip(junctions, well.branches, strict=True)
        ]
        or None,
    }


def _control(spec: WellSpec, well: WellDesign) -> dict[str, float | str] | None:
    given = {
        "rate": well.rate or well.highest_rate,
        "bhp": well.bhp,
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
    """Whether its deck does, so that a control without a phase would not mean water."""
    return any(change.injects == "GAS" for origin in spec.origins.values() for change in origin.well.controls)
