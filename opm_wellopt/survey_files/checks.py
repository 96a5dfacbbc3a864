"""Refuse rows that no well can have."""

import numpy as np

from .cells import Fault

LONGEST_WELL_METRES = 50_000.0
"""Over three times the longest well that has been drilled."""
_WIDEST_MAP_METRES = 1e8
"""The largest map coordinate. An easting that begins with the number of its zone has eight digits."""
ROUNDING_METRES = 0.2
"""How far a rounded row may be from its true place."""
_LEAST_MD_BY_CHORD, _MOST_MD_BY_CHORD = 0.98, 1.6
"""The limits on measured depth divided by the straight distance between two rows. The lower allows for a
map's scale factor, and the upper for half a circle."""


def check_sizes(values: np.ndarray, lines: np.ndarray, name: str, metres: float) -> None:
    """Raises Fault for an absurd x, y, depth or measured depth, in a unit of so many metres."""
    most = (_WIDEST_MAP_METRES if name in ("x", "y") else LONGEST_WELL_METRES) / metres
    if (absurd := np.flatnonzero(np.abs(values) > most)).size:
        raise Fault(
            lines[absurd[0]],
            f"its {name} is {values[absurd[0]]:.6g}, and no well's is beyond {most:.6g}. "
            "Correct it, or state its unit.",
        )


def check_rising(md: np.ndarray, lines: np.ndarray) -> None:
    """Raises Fault where the measured depth falls."""
    if (falls := np.flatnonzero(np.diff(md) < 0)).size:
        raise Fault(
            lines[falls[0] + 1],
            f"the measured depth does not rise after {md[falls[0]]:g}. Give the rows from the top down.",
        )


def distinct_rows(rows: np.ndarray, lines: np.ndarray, metres: float) -> np.ndarray:
    """Which rows of x, y, z and md do not repeat the one before. Raises Fault if md does not fit them."""
    check_rising(rows[:, 3], lines)
    chords, lengths = np.linalg.norm(np.diff(rows[:, :3], axis=0), axis=1), np.diff(rows[:, 3])
    slack = ROUNDING_METRES / metres
    is_odd = (lengths < _LEAST_MD_BY_CHORD * chords - slack) | (lengths > _MOST_MD_BY_CHORD * chords + slack)
    if (odd := np.flatnonzero(is_odd)).size:
        raise Fault(
            lines[odd[0] + 1],
            f"it is {chords[odd[0]]:.6g} from the row before, but its measured depth is "
            f"{lengths[odd[0]]:.6g} more. Correct the row, or give each column its unit, as in md (ft).",
        )
    is_distinct = np.append(True, (chords > 1e-6) & (lengths > 1e-5))
    if is_distinct.sum() < 2:
        raise Fault(lines[0], "the well has fewer than two points. Give its path from the top down.")
    return is_distinct
