"""The limits on single wells and on rates. `Problem.violations` joins them with the study's constraints."""

from collections.abc import Iterator, Sequence

from ...study import Study
from ...wells.exact import crossed_cells
from ..design import CONTROL_PARAMETERS, Design, WellDesign
from ..loading.realizations import Realization
from ..wells.well_spec import WellSpec

_ROUND_OFF = 1e-9
_WHOLLY = 0.999
"""The share of a well's length that counts as all of it. Grid files are single precision."""
_SAME_TOTAL = 1e-4


def is_within_bounds(well: WellDesign, parameter: str, bounds: tuple[float, float]) -> bool:
    """Whether one parameter of a well keeps its bounds. One that the well does not have keeps them."""
    if well.geometry is None or (parameter in CONTROL_PARAMETERS and getattr(well, parameter) is None):
        return True
    (low, high), value = bounds, well.value(parameter)
    slack = _ROUND_OFF * max(abs(low), abs(high))
    if parameter == "azimuth":
        value = low + (value - low + slack) % 360 - slack
    # Past the vertical, a well is given with the opposite azimuth and its inclination mirrored.
    values = (value, -value, 360 - value) if parameter == "inclination" else (value,)
    return any(low - slack <= same <= high + slack for same in values)


def is_wholly_in_reservoir(spec: WellSpec, well: WellDesign, realizations: Sequence[Realization]) -> bool:
    """Whether all of a drilled well is in active cells of its layers, in every realization (§4.4.4)."""
    assert well.geometry
    for realization in realizations:
        grid = realization.within(spec.layers)
        placed = spec.drilled_in(realization, well.geometry)
        if placed is None:
            return False
        cells, lengths, _ = crossed_cells(grid, placed.path)
        first, last = spec.layers or (1, grid.shape[2])
        misses_a_layer = spec.top_to_base and len(set(grid.ijk[cells, 2])) <= last - first
        if misses_a_layer or lengths.sum() <= _WHOLLY * placed.path.length:
            return False
    return True


def broken_bounds(spec: WellSpec, well: WellDesign) -> Iterator[str]:
    """The bounds that a well breaks, in words."""
    for name, limits in spec.bounds.items():
        if not is_within_bounds(well, name, limits):
            yield f"{spec.name}'s {name} is outside its bounds ({limits[0]:g}, {limits[1]:g})"


def must_be_drilled(spec: WellSpec, may_be_dropped: bool) -> bool:
    """Whether a well that is not optional must be in every design. One that moves `may_be_dropped`."""
    may_stop = "rate" in spec.free and spec.bounds.get("rate", (0.0, 0.0))[0] <= 0
    return bool(spec.start.geometry) and not (
        spec.is_candidate or may_stop or (may_be_dropped and spec.moves)
    )


def broken_totals(study: Study, specs: Sequence[WellSpec], design: Design) -> Iterator[str]:
    """Each set of candidates whose total rate the study fixes and the design does not meet, in words."""
    for index, (wanted, total) in _missed_totals(study, specs, design).items():
        yield f"the rates of candidates[{index + 1}] sum to {total:.5g} and not {wanted:.5g}"


def with_totals_met(study: Study, specs: Sequence[WellSpec], design: Design) -> Design:
    """The design with its candidates' rates scaled to the totals that the study fixes.

    A search lowers the rates that a BHP limit cuts. With their targets raised again, those wells flow at the
    limit.
    """
    factors = {
        index: wanted / total
        for index, (wanted, total) in _missed_totals(study, specs, design).items()
        if total
    }
    return tuple(
        well.at_rate(well.rate * factors[spec.candidate_set])
        if well.rate and spec.candidate_set is not None and spec.candidate_set in factors
        else well
        for spec, well in zip(specs, design, strict=True)
    )


def _missed_totals(study: Study, specs: Sequence[WellSpec], design: Design) -> dict[int, tuple[float, float]]:
    """The wanted total and the design's, by set of candidates."""
    if study.optimizer.elimination.initialize:
        return {}
    missed = {}
    for index, candidates in enumerate(study.candidates):
        wanted = candidates.control.rate or 0.0
        total = sum(
            w.rate or 0.0 for spec, w in zip(specs, design, strict=True) if spec.candidate_set == index
        )
        if abs(total - wanted) > _SAME_TOTAL * wanted:
            missed[index] = wanted, total
    return missed
