"""From a design to the edits of one realization's deck, and the proof that they change nothing else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...deck.editing.controls import with_controls
from ...deck.editing.edits import Completion, WellEdit
from ...deck.editing.proof import unasked_differences
from ...deck.reading.operation import Operation
from ...grid import Grid
from ...wells.geometry import dogleg_interval, in_full
from ..design import UNDRILLED, Design, WellDesign
from ..loading.realizations import Realization
from ..workovers.editing import workover_edits
from ..workovers.sequence import plugging_days
from .connections import ConnectedWell, Smoothing, connected_wells, is_untouched
from .controls import well_control
from .segments import Piping, carried_piping, new_piping
from .well_spec import DeckOrigin, WellSpec


def well_edits(
    specs: Sequence[WellSpec], design: Design, realization: Realization, smoothing: Smoothing | None = None
) -> tuple[WellEdit, ...]:
    """What to write into the realization's deck for a design. A dry hole is left out, or kept shut."""
    edits: list[WellEdit] = []
    for index, (spec, well) in enumerate(zip(specs, design, strict=True)):
        if well.geometry and is_untouched(spec, well, smoothing):
            if well.controls or well.open_day is not None:
                edits.append(_deck_edit(spec, well, realization))
        elif well.geometry and (connected := connected_wells(spec, well, realization, smoothing)):
            edits += _drilled(index, spec, well, realization, connected)
        elif spec.in_deck:
            edits.append(WellEdit(spec.name, realization.decision_day, shut=True))
    by_name, plugged = {edit.name: edit for edit in edits}, plugging_days(specs, design)
    for spec, well in zip(specs, design, strict=True):
        if well.geometry and (jobs := workover_edits(spec, well, realization, plugged.get(spec.name))):
            edit = by_name.get(spec.name, WellEdit(spec.name, realization.decision_day))
            by_name[spec.name] = replace(edit, workovers=jobs)
    return tuple(by_name.values())


def outside_the_reservoir(
    specs: Sequence[WellSpec],
    design: Design,
    realizations: Sequence[Realization],
    smoothing: Smoothing | None,
) -> list[str]:
    """The names of the design's wells that cross no permeable cell in any of the realizations."""
    return [
        spec.name
        for spec, well in zip(specs, design, strict=True)
        if well.geometry
        and not is_untouched(spec, well, smoothing)
        and not any(connected_wells(spec, well, each, smoothing) for each in realizations)
    ]


def completions(grid: Grid, well: ConnectedWell, origin: DeckOrigin | None = None) -> tuple[Completion, ...]:
    """A well's connections as a deck has them. `grid` is that of its allowed layers."""
    found = well.connections
    sources = (
        [None] * len(found.cells)
        if origin is None or well.sources is None
        else [origin.cells[n] for n in well.sources]
    )
    rows = zip(grid.ijk[found.cells].tolist(), found.cf, found.kh, found.axis, sources, strict=True)
    # Rounded, so that designs which differ only by round-off are one simulation.
    return tuple(
        Completion((i, j, k), float(f"{cf:.7g}"), float(f"{kh:.7g}"), "XYZ"[axis], source)
        for (i, j, k), cf, kh, axis, source in rows
    )


def unproven_edits(specs: Sequence[WellSpec], design: Design, realization: Realization) -> list[str]:
    """How the deck written for a design differs from the user's in ways that were not asked for.

    Each kind of edit that the search may come to make is tried too: a move, here by nothing, of each well
    that may move, and a rate of zero for each deck well whose rate varies.
    """
    stopped = tuple(
        UNDRILLED if spec.in_deck and "rate" in spec.free else well
        for spec, well in zip(specs, design, strict=True)
    )
    edits = well_edits(specs, design, realization)
    others = well_edits(specs, stopped, realization), _with_null_moves(specs, design, realization, edits)
    variants = [variant for variant in dict.fromkeys((edits, *others)) if variant]
    return unasked_differences(realization.deck, realization.wells, variants) if variants else []


def control_edits(specs: Sequence[WellSpec], realization: Realization) -> list[WellEdit]:
    """The edit of each deck well with a control, as it starts."""
    return [
        _deck_edit(spec, spec.start, realization) for spec in specs if spec.in_deck and spec.start.controls
    ]


def control_notes(specs: Sequence[WellSpec], realization: Realization) -> dict[str, list[str]]:
    """For each deck well with a control, what of the deck that control overrides."""
    return with_controls(realization.deck, realization.wells, control_edits(specs, realization))[1]


def _with_null_moves(
    specs: Sequence[WellSpec], design: Design, realization: Realization, edits: tuple[WellEdit, ...]
) -> tuple[WellEdit, ...]:
    by_name = {edit.name: edit for edit in edits}
    for index, (spec, well) in enumerate(zip(specs, design, strict=True)):
        is_in_place = spec.movable and is_untouched(spec, well, None)
        if is_in_place and (connected := connected_wells(spec, well, realization, None)):
            (by_name[spec.name],) = _drilled(index, spec, well, realization, connected)
    return tuple(by_name.values())


def _deck_edit(spec: WellSpec, well: WellDesign, realization: Realization, share: float = 1.0) -> WellEdit:
    """All that a design changes about a deck's well, except its place."""
    return WellEdit(
        spec.name, realization.decision_day, control=well_control(spec, well, share), open_day=well.open_day
    )


def _drilled(
    index: int, spec: WellSpec, well: WellDesign, realization: Realization, connected: Sequence[ConnectedWell]
) -> Iterator[WellEdit]:
    """The edit of a new or moved well, and one more for each further pseudo-well."""
    grid, origin = realization.within(spec.layers), spec.origins.get(realization)
    day, group, datum = well.open_day, spec.group or realization.default_group, spec.datum
    if origin:
        day = day if day is not None else origin.drilled_day or realization.decision_day
        group, datum = origin.well.last.group, origin.well.last.datum
    assert day is not None
    for n, part in enumerate(connected):
        written = completions(grid, part, origin)
        segments, attachments = _piping(spec, well, realization, part, written) or (None, None)
        if origin and n == 0:
            edit = _deck_edit(spec, well, realization, part.share)
            yield replace(
                edit,
                completions=written,
                diameter=spec.diameter,
                skin=spec.skin,
                segments=segments,
                attachments=attachments,
            )
            continue
        if origin:  # a pseudo-well is a new well, and has none of the deck's events to open a shut stretch
            flowing = origin.well.flowing_cells
            written = tuple(completion for completion in written if completion.source in flowing)
        name, control = f"PW{index}_{n}" if n else spec.name, well_control(spec, well, part.share)
        yield WellEdit(
            name,
            day,
            written,
            control,
            spec.bore.diameter,
            spec.bore.skin,
            group,
            datum,
            segments=segments,
            attachments=attachments,
            operation=_operation(spec, part.share),
        )


def _operation(spec: WellSpec, share: float) -> Operation | None:
    """That of a new well, or of a pseudo-well that takes `share` of its rate. None if it has none."""
    own = spec.operation._replace(
        min_oil_rate=spec.operation.min_oil_rate and spec.operation.min_oil_rate * share
    )
    return None if own == Operation() else own


def _piping(
    spec: WellSpec,
    well: WellDesign,
    realization: Realization,
    part: ConnectedWell,
    written: Sequence[Completion],
) -> Piping | None:
    """The segments of a multisegment well, and None for a standard one."""
    origin = spec.origins.get(realization)
    if not (spec.pipe or (origin and origin.well.pipe.segments)):
        return None
    placed = well.geometry and spec.drilled_in(realization, well.geometry)
    assert placed
    path, grid = (
        in_full(placed, dogleg_interval(realization.deck.units.metres)),
        realization.within(spec.layers),
    )
    if origin:
        return carried_piping(origin, realization.grid, path, grid, written)
    assert spec.pipe
    assert spec.datum is not None
    return new_piping(path, spec.pipe, spec.datum, grid, part.connections)
