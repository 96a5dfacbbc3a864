"""The pipe of a multisegment well along its path: a new well's, or a deck's as it moves."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...deck.editing.edits import Completion
from ...deck.editing.segments import MAIN_BRANCH, Attachment, Segment
from ...grid import Grid
from ...wells.distributed import places_along
from ...wells.factors import Connections
from ...wells.trajectory import Trajectory
from .well_spec import DeckOrigin, Pipe

Piping = tuple[tuple[Segment, ...], tuple[Attachment, ...]]
"""A well's segments, and where each of its connections meets them."""

_SEGMENTS_IN_A_BORE = 20
"""The number of segments in each bore. It is fixed, so that friction changes smoothly with length."""
_SHORTEST = 1e-3
"""A segment's least length, as a share of the dogleg's interval."""
_RISER_WIDENING = 30.0
"""The factor on the diameter of the segment from the datum. Flow has no frictionless segment, and this cuts
its friction to a millionth or less."""


def new_piping(well: Trajectory, pipe: Pipe, datum: float, grid: Grid, found: Connections) -> Piping:
    """The segments of a new multisegment well, and the attachments of its connections.

    Each bore has segments of equal length. One more leads vertically to the datum, with hydrostatic head but
    no friction, so friction counts from the heel or from a junction above it. A connection has its cell's
    depth, as in a standard well.
    """
    start = min([well.heel_md, *(float(bore.md[0]) for bore in well.bores[1:])])
    start_depth = float(well.bores[0].at(np.array([start])).points[0, 2])
    riser = abs(start_depth - datum) + _SHORTEST * well.interval
    segments = [Segment(1, MAIN_BRANCH, 0, start - riser, datum)]
    # It holds no more fluid than the liner would, so its width adds no wellbore storage.
    wide, volume = _RISER_WIDENING * pipe.diameter, float(f"{np.pi / 4 * pipe.diameter**2 * riser:.6g}")
    segments.append(Segment(2, MAIN_BRANCH, 1, start, start_depth, wide, pipe.roughness, volume=volume))
    for branch, bore in enumerate(well.bores, MAIN_BRANCH):
        top = max(float(bore.md[0]), start)
        outlet = [each for each in segments if each.branch == MAIN_BRANCH and each.md <= top][-1].number
        nodes = bore.at(
            top + (np.arange(_SEGMENTS_IN_A_BORE) + 0.5) / _SEGMENTS_IN_A_BORE * (bore.md[-1] - top)
        )
        for md, depth in zip(nodes.md.tolist(), nodes.points[:, 2].tolist(), strict=True):
            segments.append(Segment(len(segments) + 1, branch, outlet, md, depth, *pipe))
            outlet = len(segments)
    branches, along = places_along(grid, found.cells, well.path)
    nodes_md, nodes_branch = np.array([(each.md, each.branch - MAIN_BRANCH) for each in segments[2:]]).T
    md, halves = well.heel_md + along, np.diff(found.spans)[:, 0] / 2
    nearest = np.where(branches[:, None] == nodes_branch, np.abs(md[:, None] - nodes_md), np.inf).argmin(
        axis=1
    )
    rows = zip(nearest.tolist(), md - halves, md + halves, grid.centres[found.cells, 2], strict=True)
    return _rounded(segments, [Attachment(segments[2 + n].number, *rest) for n, *rest in rows])


def carried_piping(
    origin: DeckOrigin, own_grid: Grid, well: Trajectory, grid: Grid, written: Sequence[Completion]
) -> Piping:
    """The deck's own segments, stretched with the well and shifted in depth as it is.

    The top node stays, because it is the datum. A valve keeps its place along the well, and each connection
    goes to the segment of its source. `own_grid` has all layers, and `grid` those that the well may use.
    """
    own, before = origin.well.pipe, origin.geometry
    heel = min(each.top for each in own.attachments.values())
    toe = max(each.base for each in own.attachments.values())
    stretch, runs_backward = well.lower.length / before.length, _runs_backward(origin, own_grid)

    def sunk(md: float) -> float:
        """How much deeper the well now lies, at a measured depth of the deck's."""
        share = float(np.clip((md - heel) / max(toe - heel, 1e-9), 0, 1))
        share = 1 - share if runs_backward else share
        now = well.lower.at(np.array([share * well.lower.length])).points[0, 2]
        ramp = min((md - own.segments[0].md) / max(heel - own.segments[0].md, 1e-9), 1.0)
        return float(now - np.interp(share, [0, 1], before.ends[:, 2])) * ramp

    old, new = {each.number: each for each in own.segments}, {1: own.segments[0]}
    for each in own.segments[1:]:
        outlet, moved_outlet = old[each.outlet], new[each.outlet]
        along, down = each.md - outlet.md, each.depth - outlet.depth
        if each.branch == MAIN_BRANCH:
            in_reservoir = max(min(each.md, toe) - max(outlet.md, heel), 0.0)
            steepened = each.depth + sunk(each.md) - moved_outlet.depth
            # No pipe can drop by more than its length.
            along = max(along + (stretch - 1) * in_reservoir, abs(steepened) - max(abs(down) - along, 0.0))
            down = steepened
        new[each.number] = each._replace(md=moved_outlet.md + along, depth=moved_outlet.depth + down)

    attachments, sharing = [], Counter(completion.source for completion in written)
    for completion in written:
        assert completion.source
        segment, top, base, depth = own.attachments[completion.source]
        scale = stretch if old[segment].branch == MAIN_BRANCH else 1.0
        middle = new[segment].md + ((top + base) / 2 - old[segment].md) * scale
        # An inflow device's strength may go by the length of its connections, so they share their source's.
        half = (base - top) / 2 * stretch / sharing[completion.source]
        if depth is not None and completion.cell != completion.source:
            depth = float(grid.centres[grid.cell(*completion.cell), 2])
        attachments.append(Attachment(segment, middle - half, middle + half, depth))
    return _rounded(list(new.values()), attachments)


def _runs_backward(origin: DeckOrigin, grid: Grid) -> bool:
    """Whether measured depth falls along the straight well through the deck's cells, as in one drilled up."""
    cells = sorted(origin.cells, key=lambda cell: origin.well.pipe.attachments[cell].top)
    first, last = (grid.centres[grid.cell(*cell)] for cell in (cells[0], cells[-1]))
    return bool((last - first) @ origin.geometry.direction < 0)


def _rounded(segments: list[Segment], attachments: list[Attachment]) -> Piping:
    """The piping with rounded depths, so that designs which differ only by round-off share a simulation."""

    def short(value: float) -> float:
        return round(float(value), 5)

    return (
        tuple(each._replace(md=short(each.md), depth=short(each.depth)) for each in segments),
        tuple(
            Attachment(n, short(top), short(base), depth and short(depth))
            for n, top, base, depth in attachments
        ),
    )
