"""Where a first study begins if the deck has no well to move."""

from collections import Counter
from collections.abc import Iterator
from itertools import count

import numpy as np

from ..problem.loading.realizations import Realization
from .decision_state import DecisionState

_CELLS_IN_A_FIELD = 10_000
_FIELD_PRODUCERS, _FIELD_INJECTORS = 4, 2
_PRODUCER_BHP, _INJECTOR_BHP = 0.6, 1.4
"""As shares of the initial pressure."""
_HIGHEST_BHP = 0.85
"""As a share of the pressure around an infill well. The field's limit may leave it too little drawdown."""
_YEARLY_OFFTAKE = 0.015
"""As a share of the net bulk volume above the contact: a tenth of the oil, where oil fills 15% of it."""


def is_field(model: Realization) -> bool:
    """Whether the model is so large that it is taken for a real field."""
    return len(model.grid.ijk) >= _CELLS_IN_A_FIELD


def two_digits(value: float) -> float:
    """A placeholder, rounded so that it looks like one."""
    return float(f"{value:.2g}")


def new_wells(model: Realization, state: DecisionState | None) -> Iterator[str]:
    """The tables of one producer or, in a field without wells, of several and their injectors."""
    grid, units, pay = model.grid, model.deck.units, state.mobile if state else _pay(model)
    is_greenfield = is_field(model) and not model.wells
    is_flooded = is_greenfield and {"OIL", "WATER"} <= set(model.deck.phases)
    column_of = grid.columns.searchsorted(grid.index % (grid.shape[0] * grid.shape[1]))
    pay_kh = np.bincount(column_of, grid.kh * pay)
    depth = grid.column_centres[:, 2]
    height = 1.05 - (depth - depth.min()) / (np.ptp(depth) or 1.0)
    # Producers go high in good pay. Injectors go low, where kh is high and some pay is left: near its edge.
    scores = {
        "producer": pay_kh**0.25 * (1.0 if state else height),  # a state shows where the oil is
        "injector": grid.column_kh**0.25 * (1.1 - height) * (pay_kh > 0),
    }
    counts = {"producer": _FIELD_PRODUCERS if is_greenfield else 1, "injector": _FIELD_INJECTORS * is_flooded}
    spacing = 4 * grid.mean_size[0]
    if is_greenfield:
        area = (pay_kh > 0).sum() * grid.mean_size[:2].prod()
        spacing = max(spacing, 0.7 * np.sqrt(area / sum(counts.values())))
    net_volume = (grid.sizes.prod(axis=1) * grid.ntg) @ pay * units.metres**3
    field_rate = _YEARLY_OFFTAKE * net_volume / units.liquid_m3 / 365 * units.days

    taken = [grid.centres[cell, :2] for well in model.wells.values() for cell in grid.column(*well.head)[:1]]
    names = (name for n in count(1) if (name := f"NEW-{n}") not in model.wells)
    for kind in Counter(counts).elements():
        gaps = np.linalg.norm(grid.column_centres[:, None, :2] - np.reshape(taken, (-1, 2)), axis=2)
        best = int((scores[kind] * gaps.min(axis=1, initial=spacing) ** (2 if is_greenfield else 1)).argmax())
        taken.append(grid.column_centres[best, :2])
        j, i = divmod(int(grid.columns[best]), grid.shape[0])
        yield from ("", "[[wells]]", f'name = "{next(names)}"  # a new well, at first open from top to base')
        yield from (f'type = "{kind}"', f"cell = [{i + 1}, {j + 1}]")
        yield from _shape(model, best) if is_field(model) else ['shape = "vertical"']
        bhp = two_digits((_INJECTOR_BHP if kind == "injector" else _PRODUCER_BHP) * _pressure(model))
        if state and kind == "producer":
            yield _infill_control(state, float(state.pressure[column_of == best].mean()))
        elif is_flooded:
            rate = two_digits(field_rate / counts[kind])
            yield f"control = {{ rate = {rate}, bhp = {bhp} }}  # placeholders"
        else:
            yield f"control = {{ bhp = {bhp} }}  # a placeholder; or {{ rate = ..., bhp = ... }}"


def _infill_control(state: DecisionState, pressure: float) -> str:
    """The control of a producer like those that flow, where the reservoir has this pressure."""
    bhp = (
        state.producer_bhp
        if state.producer_bhp < _HIGHEST_BHP * pressure
        else two_digits(_PRODUCER_BHP * pressure)
    )
    rate = f"rate = {two_digits(state.usual_rate)}, " if state.usual_rate else ""
    return f"control = {{ {rate}bhp = {bhp} }}  # from the field on the decision date"


def _shape(model: Realization, column: int) -> Iterator[str]:
    """The keys that let a well turn horizontal, and grow to a usual length."""
    grid = model.grid
    cells = grid.column(*divmod(int(grid.columns[column]), grid.shape[0])[::-1])
    thickness = np.ptp(grid.boxes[cells, :, 2])
    longest = max(
        2 * thickness, min(1000 / model.deck.units.metres, np.ptp(grid.centres[:, :2], axis=0).min() / 2)
    )
    yield 'shape = "directional"  # or "vertical", "horizontal", "curved"'
    yield f"bounds = {{ length = [{two_digits(thickness / 4)}, {two_digits(longest)}] }}"


def _pay(model: Realization) -> np.ndarray:
    """Whether each cell is above the shallowest water contact of EQUIL. All are if the grid has none."""
    depths = model.grid.centres[:, 2]
    records = [record for keyword in model.deck.all("EQUIL") for record in keyword.records]
    contacts = [record.number(3) for record in records if "WATER" in model.deck.phases]
    return depths < min((contact for contact in contacts if contact > depths.min()), default=np.inf)


def _pressure(model: Realization) -> float:
    """The initial pressure, roughly."""
    deck = model.deck
    if deck.all("EQUIL"):
        return deck.record("EQUIL").number(2)
    hydrostatic = 1e5 + 1e4 * model.grid.centres[:, 2].mean() * deck.units.metres
    return deck.record("PRESSURE").number(1, hydrostatic / deck.units.pascals)
