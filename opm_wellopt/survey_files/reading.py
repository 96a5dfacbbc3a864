"""Choose a file's format and its well, and name the file in what is wrong with it."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import read_text
from ..wells.curved import Point
from .cells import Fault, split_lines
from .checks import check_sizes, distinct_rows
from .listing import Listing
from .paths import PathReader, SurveyedPath
from .rms import rms_listings
from .tables import table_listings

_MOST_NAMES_TO_LIST = 20


def read_survey(
    path: Path, well: str, metres: float = 1.0, wellhead: Point | None = None, platform: Point | None = None
) -> SurveyedPath:
    """The path of the file's only well, or of the one named `well`, in a length unit of so many metres.

    `wellhead` is used in place of the file's, and `platform` where the file needs one and states none.
    Raises InputError with the file, the line and the cause. Each warning names the file.
    """
    lines, delimiter = split_lines(read_text(path))
    try:
        listing = _chosen(path, rms_listings(lines, metres) or table_listings(lines, delimiter), well)
        if listing.fault:
            raise listing.fault
        rows, assumed, warnings = PathReader(listing, metres, wellhead, platform).path()
    except Fault as fault:
        raise InputError(f"{path}, {fault}") from None
    return SurveyedPath(
        rows, assumed and f"{path.name} {assumed}", tuple(f"{path.name} {each}" for each in warnings)
    )


def listed_path(given: tuple[tuple[float, float, float, float], ...], metres: float) -> SurveyedPath:
    """The path of rows that a study lists itself, with the checks that a file gets."""
    rows, numbers = np.array(given), np.arange(1, len(given) + 1)
    try:
        for values, name in zip(rows.T, ("x", "y", "depth", "measured depth"), strict=True):
            check_sizes(values, numbers, name, metres)
        return SurveyedPath(rows[distinct_rows(rows, numbers, metres)])
    except Fault as fault:
        raise InputError(f"survey, row {fault.line}: {fault.cause}") from None


def _chosen(path: Path, listings: list[Listing], well: str) -> Listing:
    if not listings:
        raise InputError(
            f"{path}: has no rows of numbers. Give a ResInsight .dev file, an RMS well, a Petrel well trace "
            "or a CSV table."
        )
    named = [each for each in listings if (each.stated.name or "").upper() == well.upper()]
    if len(named) > 1:
        raise Fault(named[1].rows[0].number, f"begins a second well named '{well}'. Remove or rename one.")
    if named or len(listings) == 1:
        return (named or listings)[0]
    names = [each.stated.name or f"one with no name in line {each.rows[0].number}" for each in listings]
    listed = ", ".join(names[:_MOST_NAMES_TO_LIST]) + (", ..." if len(names) > _MOST_NAMES_TO_LIST else "")
    raise InputError(f"{path}: has no well '{well}', only {listed}. Rename one of them.")
