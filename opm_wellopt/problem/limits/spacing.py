"""The distance between wellbores, below their kick-offs."""

from functools import lru_cache

import numpy as np

from ..wells.drilled_paths import DrilledPath


def distances(segments: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The least distance from each of (m, 2, 3) segments to each of (n, 2, 3) others, as (m, n)."""
    u, v = segments[:, 1] - segments[:, 0], others[:, 1] - others[:, 0]
    w = segments[:, None, 0] - others[:, 0]
    uu, uv, vv = (u * u).sum(axis=1)[:, None], u @ v.T, (v * v).sum(axis=1)
    uw, vw = np.einsum("mx,mnx->mn", u, w), np.einsum("nx,mnx->mn", v, w)
    skew = uu * vv - uv**2
    s = np.clip(np.divide(uv * vw - vv * uw, skew, out=np.zeros_like(uv), where=skew > 1e-12 * uu * vv), 0, 1)
    t = np.clip((uv * s + vw) / vv, 0, 1)
    s = np.clip((uv * t - uw) / uu, 0, 1)
    return np.linalg.norm(w + s[..., None] * u[:, None] - t[..., None] * v, axis=2)


def gaps(well: DrilledPath, others: list[DrilledPath], spacing: float) -> list[float]:
    """The least distance from a well to each of the others, in the deck's length unit.

    Wells from one platform start side by side. For such a pair, each well is checked only from where it is
    first `spacing` away from the other, or from its heel if that comes first.
    """
    if others and all(path.is_one_segment for path in (well, *others)):  # candidates, which come in thousands
        return list(distances(well.segments, np.concatenate([path.segments for path in others]))[0].tolist())
    return [_gap(well, other, spacing) for other in others]


def gap_to_parent(sidetrack: DrilledPath, parent: DrilledPath) -> float:
    """The least distance between the two from the sidetrack's heel on, since it starts in its parent."""
    return float(distances(sidetrack.segments[len(sidetrack.segments_above_heel) :], parent.segments).min())


@lru_cache(maxsize=1024)
def _gap(first: DrilledPath, second: DrilledPath, spacing: float) -> float:
    apart = distances(first.segments, second.segments)
    if not _share_a_platform(first, second, spacing):
        return float(apart.min())

    def once_parted(nearest: np.ndarray, path: DrilledPath) -> float:
        above_heel = nearest[: len(path.segments_above_heel)]
        return float(nearest[np.append(above_heel >= spacing, True).argmax() :].min())

    return min(once_parted(apart.min(axis=1), first), once_parted(apart.min(axis=0), second))


def _share_a_platform(first: DrilledPath, second: DrilledPath, spacing: float) -> bool:
    """Whether two wells share a parent, a platform or, without one, wellheads within `spacing`."""
    if first.parent or second.parent:
        return first.parent == second.parent
    if first.wellhead and second.wellhead:
        return first.wellhead.platform == second.wellhead.platform
    if first.upper is None or second.upper is None:
        return False
    return bool(np.linalg.norm(first.upper.points[0, :2] - second.upper.points[0, :2]) < spacing)
