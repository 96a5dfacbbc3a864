"""Positions from measured depth, inclination and azimuth, by the minimum-curvature method."""

import numpy as np

from ..wells.survey import Survey, angles_between

_LONGEST_CHORD_METRES = 31.0
"""Stations at the usual 30 m or 100 ft stay as they are. A longer arc gets rows along it."""
_STRAIGHT = 1e-4
"""In radians: an arc that turns less than this is a line."""
_AGREEMENT = 2e-3
"""How near an arc must end to the file's next position, as a fraction of the arc's length."""


def unit_vectors(inclinations: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """East, north and down, for angles in degrees from straight down and clockwise from north."""
    inclinations, azimuths = np.radians(inclinations), np.radians(azimuths)
    aside = np.sin(inclinations)
    return np.column_stack([aside * np.sin(azimuths), aside * np.cos(azimuths), np.cos(inclinations)])


def arc_chords(md: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The vector from each station to the next."""
    halves = np.maximum(angles_between(directions[:-1], directions[1:]) / 2, 1e-12)
    return (np.diff(md) * np.tan(halves) / halves)[:, None] * (directions[:-1] + directions[1:]) / 2


def along_arcs(rows: np.ndarray, directions: np.ndarray, metres: float) -> np.ndarray:
    """Rows of x, y, z and md in a unit of so many metres, with more along each long arc.

    An arc whose directions do not lead to the next row stays a line, since the positions come first.
    """
    points, md = rows[:, :3], rows[:, 3]
    survey, lengths = Survey(md, points, directions), np.diff(md)
    misses = np.linalg.norm(arc_chords(md, directions) - np.diff(points, axis=0), axis=1)
    is_arc = (misses <= _AGREEMENT * lengths) & (survey.turns > _STRAIGHT)
    counts = np.where(is_arc, np.ceil(lengths * metres / _LONGEST_CHORD_METRES), 1).astype(int)
    pieces = (np.linspace(md[n], md[n + 1], count, endpoint=False) for n, count in enumerate(counts))
    depths = np.concatenate(list(pieces))
    return np.vstack([np.column_stack([survey.at(depths).points, depths]), rows[-1]])
