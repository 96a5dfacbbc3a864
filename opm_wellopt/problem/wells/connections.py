"""A well's connections in one realization, as a real well or a smooth one."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ...deck.timeline.events import Cell
from ...grid import Grid
from ...study.drilling import WellModel
from ...wells.carried import CarriedWell
from ...wells.distributed import distributed_connections
from ...wells.exact import exact_connections
from ...wells.factors import Connections, Wellbore
from ...wells.geometry import Geometry, straight_course
from ...wells.in_reservoir import reaches_reservoir
from ...wells.path import WellPath
from ...wells.pseudo import pseudo_wells
from ...wells.trajectory import Trajectory
from ..design import WellDesign
from ..loading.realizations import Realization
from .well_spec import WellSpec


@dataclass(frozen=True)
class Smoothing:
    """Which smooth model stands for the wells that move."""

    model: WellModel
    everything: bool = False
    """Whether to smooth all wells that could move, even those that the search leaves in place."""

    def applies_to(self, spec: WellSpec) -> bool:
        """Whether this well is smooth. Candidates are always real."""
        return not spec.is_candidate and (spec.moves or (self.everything and bool(spec.movable)))


@dataclass(frozen=True, eq=False)
class ConnectedWell:
    """A well as Flow gets it. Several stand for one well only if pseudo-wells share a rate."""

    connections: Connections
    """Its cells are rows of the grid that is restricted to the well's allowed layers."""
    sources: np.ndarray | None = None
    """For a well of the deck: for each connection, a position in its origin's `cells`."""
    share: float = 1.0
    """The fraction of the well's rate that it takes."""


def is_untouched(spec: WellSpec, well: WellDesign, smoothing: Smoothing | None) -> bool:
    """Whether a well of the deck keeps the deck's own COMPDAT."""
    return (
        spec.in_deck
        and straight_course(well.geometry) == spec.deck_geometry
        and (spec.diameter, spec.skin) == (None, None)
        and not (smoothing and smoothing.applies_to(spec))
    )


def connected_wells(
    spec: WellSpec, well: WellDesign, realization: Realization, smoothing: Smoothing | None
) -> tuple[ConnectedWell, ...]:
    """The wells that stand for a drilled, movable well, the main one first. There are none for a dry hole."""
    assert well.geometry
    model = smoothing.model if smoothing and smoothing.applies_to(spec) else None
    return _connected_wells(spec, well.geometry, realization, model, well.rate is not None)


def real_connections(spec: WellSpec, well: WellDesign, realization: Realization) -> Connections:
    """The connections of the real well, in a realization where it is no dry hole."""
    return connected_wells(spec, well, realization, None)[0].connections


def real_cells(spec: WellSpec, geometry: Geometry, realization: Realization) -> set[Cell]:
    """The cells that the real well is connected to."""
    grid, wells = realization.within(spec.layers), _connected_wells(spec, geometry, realization, None, False)
    return {(i, j, k) for well in wells for i, j, k in grid.ijk[well.connections.cells].tolist()}


def is_connected(spec: WellSpec, well: WellDesign, realization: Realization) -> bool:
    """Whether the real well has a connection that can flow."""
    assert well.geometry
    if is_untouched(spec, well, None):
        return True
    is_plain = not (spec.in_deck or spec.perforated or spec.top_to_base)
    if (
        is_plain
        and isinstance(well.geometry, Trajectory)
        and _reaches_reservoir(spec, well.geometry, realization)
    ):
        return True
    return bool(_connected_wells(spec, well.geometry, realization, None, well.rate is not None))


@lru_cache(maxsize=1024)
def _reaches_reservoir(spec: WellSpec, geometry: Trajectory, realization: Realization) -> bool:
    return reaches_reservoir(realization.within(spec.layers), geometry.path)


@lru_cache(maxsize=8192)
def _connected_wells(
    spec: WellSpec, geometry: Geometry, realization: Realization, model: WellModel | None, has_rate: bool
) -> tuple[ConnectedWell, ...]:
    """The cached part of `connected_wells`. Wells that could never flow are left out."""
    grid = realization.within(spec.layers)
    placed = spec.drilled_in(realization, geometry)
    if placed is None or not (placed.coarse_path if model else placed.path).legs:
        return ()
    carried = spec.origins[realization].carried if spec.in_deck else None
    if model is None:
        real = (
            carried.exact(grid, placed.path)
            if carried
            else (exact_connections(grid, placed.path, spec.bore),)
        )
        found = [ConnectedWell(*real)]
    else:
        found = _smooth_wells(grid, placed.coarse_path, spec.bore, carried, model, has_rate)
    if (perforated := spec.perforated.get(realization)) is not None:
        found = [replace(w, connections=w.connections.taking(perforated[w.connections.cells])) for w in found]

    def can_flow(well: ConnectedWell) -> bool:
        return (
            carried.can_flow(well.sources)
            if carried and well.sources is not None
            else len(well.connections.cells) > 0
        )

    return tuple(filter(can_flow, found))


def _smooth_wells(
    grid: Grid, path: WellPath, bore: Wellbore, carried: CarriedWell | None, model: WellModel, has_rate: bool
) -> list[ConnectedWell]:
    @lru_cache
    def spread(bore: Wellbore) -> list[tuple[float, Connections]]:
        if model.smooth == "distributed":
            return [(1.0, distributed_connections(grid, path, bore, model.alpha, model.epsilon))]
        # Productivity is split too. Otherwise nine wells could sustain a rate that the real one cannot.
        nine = pseudo_wells(grid, path, bore, model.kh_average, model.alpha)
        shared = [(beta, found.scaled(beta)) for beta, found in nine]
        if has_rate or not shared:
            return shared
        # At one BHP, nine wells with index multipliers flow as one well with all their connections.
        merged = Connections.joined([found for _, found in shared])
        return [(1.0, merged.taking(np.argsort(grid.centres[merged.cells, 2], kind="stable")))]

    def connections_of(index: int, bore: Wellbore) -> Connections:
        return spread(bore)[index][1]

    return [
        ConnectedWell(*carried.smooth(grid, path, partial(connections_of, n)), share)
        if carried
        else ConnectedWell(found, None, share)
        for n, (share, found) in enumerate(spread(bore))
    ]
