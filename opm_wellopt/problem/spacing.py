"""The distance between wells, below their kick-offs."""

from functools import lru_cache

import numpy as np

from ..wells.geometry import Geometry, wellhead_of
from ..wells.straight import StraightWell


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


@lru_cache(maxsize=1024)
def pieces_of(geometry: Geometry) -> tuple[np.ndarray, int]:
    """The well below its kick-off as (n, 2, 3) segments, and how many of them lie above its heel."""
    if isinstance(geometry, StraightWell):
        return geometry.ends[None], 0
    head, found, above = geometry.wellhead, [], 0
    for n, bore in enumerate(geometry.bores):
        md = bore.every(geometry.step, only_bends=True)
        if head and n == 0:
            md = md[md >= (head.kickoff - head.z) * (1 - 1e-12)]
            above = int((md < geometry.heel_md * (1 - 1e-12)).sum())
        points = bore.at(md).points
        found.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(found), above


def gaps(well: Geometry, others: list[Geometry], spacing: float) -> list[float]:
    """How near a well comes to each of the others.

    Wells from one platform start as one hole. Each counts from where it is first `spacing` from the other,
    and at the latest from its heel.
    """
    ends = [other.ends for other in others if isinstance(other, StraightWell)]
    if isinstance(well, StraightWell) and len(ends) == len(others):  # candidates, which come in thousands
        return list(distances(well.ends[None], np.array(ends).reshape(-1, 2, 3))[0].tolist())
    return [_gap(well, other, spacing) for other in others]


@lru_cache(maxsize=1024)
def _gap(first: Geometry, second: Geometry, spacing: float) -> float:
    (ours, our_heel), (theirs, their_heel) = pieces_of(first), pieces_of(second)
    apart = distances(ours, theirs)
    if _platform(first) is None or _platform(first) != _platform(second):
        return float(apart.min())

    def once_parted(nearest: np.ndarray, heel: int) -> float:
        return float(nearest[np.append(nearest[:heel] >= spacing, True).argmax() :].min())

    return min(once_parted(apart.min(axis=1), our_heel), once_parted(apart.min(axis=0), their_heel))


def _platform(geometry: Geometry) -> str | None:
    head = wellhead_of(geometry)
    return head.platform if head else None
