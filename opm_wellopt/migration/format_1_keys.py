"""Finds the runs in a journal of format 1, by the keys under which the first release stored them.

That release hashed the `repr` of its requests, which is rebuilt here from the present, correct description of
each well. A run that had a wrong datum, type or connection factor is therefore not found. Further checks
reject the runs whose decks were wrong in ways that their keys do not show.
"""

import hashlib
import io
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import resfo

from ..deck.editing.edits import Completion, WellEdit
from ..deck.editing.patterns import LIST_PREFIX, with_patterns_kept_from
from ..deck.physics.inert import added_phase, without_rates_of
from ..deck.reading.existing import DeckWell, status_given
from ..deck.timeline.events import walk
from ..deck.timeline.schedule import SAME_DAY
from ..deck.timeline.selections import is_about_connections
from ..economics import Prices
from ..problem.design import Design, WellDesign
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.wells.connections import ConnectedWell, Smoothing
from ..problem.wells.editing import completions
from ..problem.wells.well_spec import DeckOrigin, WellSpec
from ..simulation.requests import STATE_FILE, BaseDeck, RunRequest
from ..store.journal import Journal
from ..wells.distributed import distributed_connections
from ..wells.exact import exact_connections

_LONGEST_SWEPT_NAME = 8
"""The first release's adjoint gave derivatives of zero for wells with longer names than this."""
_PHYSICS_NOT_SWEPT = """
    VAPOIL VAPPARS DRVDT ENDSCALE SWATINIT EHYSTR IMBNUM ROCKCOMP ROCKTAB OVERBURD THPRES AQUNUM
    GCONPROD GCONINJE VFPPROD VFPINJ WELSEGS WDFAC WDFACCOR WELPI WPIMULT
"""
"""Keywords that the first release's adjoint ignored. Its derivatives for such decks cannot be reused, because
the present code would trust them without a check."""
_SATURATION_TABLE_ITEM, _D_FACTOR_ITEM = 7, 12  # of COMPDAT
_SAME_FACTOR = 1e-3
"""The relative change in connection factors up to which an old run is reused, as it does not show in NPV. The
first release did not scale a moved well's factors to the deck's productivity."""


class Format1Runs:
    """The runs in a journal that the first release stored."""

    def __init__(self, problem: Problem, journal: Journal) -> None:
        self._problem, self._journal, self._keys = problem, journal, journal.format_1_keys()

    def key_of(
        self,
        base: BaseDeck,
        request: RunRequest,
        realization: Realization,
        design: Design,
        smoothing: Smoothing | None,
    ) -> str | None:
        """The key of a stored run that answers this request rightly, if there is one."""
        problem = self._problem
        if not self._keys or (problem.injects_gas and problem.valuation.prices.gas_injection):
            return None  # how much gas was injected was not kept
        key = _old_key(base, request, realization, problem.wells, design, smoothing)
        outcome = self._journal.outcome(key) if key and key in self._keys else None
        if key is None or outcome is None:
            return None
        if outcome.production is None and (base.deck.all("EXIT") or request.keep_state):
            return None  # an EXIT counted as a failure
        if request.gradient_at and not _was_swept_rightly(realization):
            return None
        return key if not request.keep_state or self._has_state(key, base) else None

    def _has_state(self, key: str, base: BaseDeck) -> bool:
        """Whether the run kept the state of the decision day. Its key does not say which day that was."""
        state = self._journal.files(key).get(STATE_FILE)
        arrays = resfo.read(io.BytesIO(state)) if state else []
        reports = [np.asarray(values)[0] for name, values in arrays if name.strip() == "SEQNUM"]
        return base.deck.schedule.index(base.decision_day) in reports


def _old_key(
    base: BaseDeck,
    request: RunRequest,
    realization: Realization,
    specs: Sequence[WellSpec],
    design: Design,
    smoothing: Smoothing | None,
) -> str | None:
    """The first release's key for this request, or None if that release would have run a different deck."""
    wells = {spec.name: (spec, well) for spec, well in zip(specs, design, strict=True)}
    new_wells = tuple(edit.name for edit in request.edits if edit.name not in realization.wells)
    if any(edit.segments for edit in request.edits) or not _is_deck_sound(realization, new_wells):
        return None
    texts = []
    for edit in request.edits:
        if edit.name in realization.wells:
            text = _deck_well_repr(edit, *wells[edit.name], realization, smoothing)
        else:
            text = _new_well_repr(edit)
        if text is None:
            return None
        texts.append(text)
    edits = f"({', '.join(texts)}{',' if len(texts) == 1 else ''})"
    settings = (
        f"{request.loose}, {request.dense_gas}, {_prices_repr(request.gradient_at)}, {request.flow_steps}"
    )
    return hashlib.sha256(f"('{base.fingerprint}', {edits}, {settings})".encode()).hexdigest()[:32]


@lru_cache(maxsize=256)
def _is_deck_sound(realization: Realization, new_wells: tuple[str, ...]) -> bool:
    deck = realization.deck
    phase = None if realization.simulator.command else added_phase(deck)
    if phase and without_rates_of(deck, phase).schedule != deck.schedule:
        return False
    lists = with_patterns_kept_from(deck, new_wells).all("WLIST")
    return not any(LIST_PREFIX in keyword.body for keyword in lists)


@lru_cache(maxsize=256)
def _was_swept_rightly(realization: Realization) -> bool:
    deck = realization.deck
    connections = [record for keyword in deck.all("COMPDAT") for record in keyword.records]
    return not (
        any(len(name) > _LONGEST_SWEPT_NAME for name in realization.wells)
        or deck.all(*_PHYSICS_NOT_SWEPT.split())
        or any(keyword.name.startswith("MULT") for keyword in deck.schedule.keywords())
        or any(each.integer(_SATURATION_TABLE_ITEM) or each.number(_D_FACTOR_ITEM) for each in connections)
    )


def _prices_repr(prices: Prices | None) -> str:
    if prices is None:
        return "None"
    names = ("oil", "gas", "water_production", "water_injection", "discount_rate", "decision_day")
    # A newer setting makes a text that no old run has.
    shown = [*names, *(name for name in prices.key_content() if name not in (*names, "gas_injection"))]
    return f"Prices({', '.join(f'{name}={getattr(prices, name)!r}' for name in shown)})"


def _edit_repr(
    edit: WellEdit, injector: bool, phase: str, written: Sequence[Completion] | None
) -> str | None:
    control = edit.control
    if control and (control.thp is not None or control.vfp_table is not None or control.changes):
        return None
    rows = (
        None
        if written is None
        else tuple((i + 1, j + 1, k + 1, cf, kh, a) for (i, j, k), cf, kh, a, _ in written)
    )
    return (
        f"WellEdit(name={edit.name!r}, injector={injector}, day={edit.day!r}, group={edit.group!r}, "
        f"datum={edit.datum!r}, diameter={edit.diameter!r}, skin={edit.skin!r}, completions={rows!r}, "
        f"phase={phase!r}, rate={control and control.rate!r}, bhp={control and control.bhp!r})"
    )


def _new_well_repr(edit: WellEdit) -> str | None:
    assert edit.control
    return _edit_repr(edit, edit.control.injector, edit.control.phase, edit.completions)


def _deck_well_repr(
    edit: WellEdit, spec: WellSpec, well: WellDesign, realization: Realization, smoothing: Smoothing | None
) -> str | None:
    origin = spec.origins[realization]
    known, steps = origin.well, realization.deck.schedule.steps
    if edit.open_day is not None or (edit.shut and origin.is_sunk):
        return None
    if edit.control and not _is_plainly_controlled(known, realization):
        return None
    written: tuple[Completion, ...] | None = () if edit.shut else None
    if edit.completions:
        written = _unscaled(edit, spec, well, realization, smoothing)
        if written is None or not _is_plainly_completed(known, realization):
            return None
    old = WellEdit(
        name=edit.name,
        day=max(steps[known.completed_step or 0].start, realization.decision_day),
        control=edit.control,
        diameter=origin.bore.diameter if spec.diameter is None else spec.diameter,
        skin=origin.bore.skin if spec.skin is None else spec.skin,
        group=known.last.group,
        datum=_datum(origin, realization),
    )
    return _edit_repr(old, spec.injector, spec.phase, written)


def _datum(origin: DeckOrigin, realization: Realization) -> float | None:
    """The BHP datum as the first release had it. A default was a cell centre's depth, without rounding."""
    datum, grid = origin.well.last.datum, realization.grid
    if datum is None or origin.well.has_given_datum:
        return datum
    depths = grid.centres[np.array([grid.cell(*cell) for cell in origin.cells]), 2]
    nearest = float(depths[np.abs(depths - datum).argmin()])
    return nearest if np.isclose(nearest, datum, rtol=1e-6) else datum


def _unscaled(
    edit: WellEdit, spec: WellSpec, well: WellDesign, realization: Realization, smoothing: Smoothing | None
) -> tuple[Completion, ...] | None:
    """A moved well's connections as the first release computed them, or None if today's differ notably."""
    assert well.geometry
    grid, path = realization.within(spec.layers), well.geometry.path
    if smoothing and smoothing.applies_to(spec):
        found = distributed_connections(grid, path, spec.bore, smoothing.model.alpha, smoothing.model.epsilon)
    else:
        found = exact_connections(grid, path, spec.bore)
    old = completions(grid, ConnectedWell(found))
    then, now = (
        {completion.cell: completion.cf for completion in each} for each in (old, edit.completions or ())
    )
    change = sum(abs(then.get(cell, 0.0) - now.get(cell, 0.0)) for cell in then.keys() | now.keys())
    return old if change <= _SAME_FACTOR * sum(now.values()) else None


@lru_cache(maxsize=4096)
def _is_plainly_completed(well: DeckWell, realization: Realization) -> bool:
    """Whether all its connections are open and alike. The first release moved only such wells correctly."""
    kinds = set()
    for event in walk(realization.deck):
        for record in event.well_records:
            if is_about_connections(event.keyword.name, record) and well.name in event.wells(record):
                kinds.add(
                    (event.keyword.name, event.step, record.text(6, "OPEN"), record.text(7), record.text(12))
                )
    return len(kinds) == 1 and all(connection.is_open for connection in well.connections)


@lru_cache(maxsize=4096)
def _is_plainly_controlled(well: DeckWell, realization: Realization) -> bool:
    """Whether the well stays open and of one type, and has no lift table.

    In the first release, a study's control overrode all three, so only such wells were simulated correctly.
    """
    day = realization.decision_day
    forecast = well.states[max(realization.deck.schedule.index(day), well.completed_step or 0) : -1]
    types = {change.injects is None for change in well.controls_from(day + SAME_DAY)}
    if (
        well.has_lift_table
        or len(types) > 1
        or not all(state and state.status == "OPEN" for state in forecast)
    ):
        return False
    for event in walk(realization.deck):
        name = event.keyword.name
        if not event.action and name != "WELOPEN":
            continue
        for record in event.well_records:
            acts = name == "WELTARG" or status_given(name, record) is not None
            matters = event.action or (event.day > day - SAME_DAY and is_about_connections(name, record))
            if acts and matters and well.name in event.wells(record):
                return False
    return True
