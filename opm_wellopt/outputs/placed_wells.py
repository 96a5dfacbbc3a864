"""A design's wells in the user's terms."""

from dataclasses import asdict

from ..problem.design import Design, WellDesign
from ..problem.problem import Problem
from ..problem.well_spec import WellSpec
from ..results import PlacedWell


def placed_wells(problem: Problem, design: Design) -> list[PlacedWell]:
    """The design's wells as a study would give them. One that is drilled and now shut has a rate of zero."""
    wells = []
    for spec, well in zip(problem.wells, design, strict=True):
        is_sunk = any(origin.is_sunk for origin in spec.origins.values())
        if geometry := well.geometry or (spec.deck_geometry if is_sunk else None):
            control = _control(spec, well) if well.geometry else {"rate": 0.0}
            kind = "injector" if spec.injector else "producer"
            fields = {"name": spec.name, "type": kind, **asdict(geometry), "control": control}
            wells.append(PlacedWell.model_validate(fields))
    return wells


def _control(spec: WellSpec, well: WellDesign) -> dict[str, float | str] | None:
    given = {"rate": well.rate, "bhp": well.bhp, "thp": spec.thp, "vfp_table": spec.vfp_table}
    control: dict[str, float | str] = {key: value for key, value in given.items() if value}
    if control and (
        spec.phase != ("water" if spec.injector else "liquid") or (spec.injector and _injects_gas(spec))
    ):
        control["phase"] = spec.phase
    return control or None


def _injects_gas(spec: WellSpec) -> bool:
    """Whether its deck does, so that a control without a phase would not mean water."""
    return any(change.injects == "GAS" for origin in spec.origins.values() for change in origin.well.controls)
