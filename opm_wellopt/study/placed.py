"""A well of a result, put back into a study. A result says some things twice, where a study may not."""

from typing import Any

_DERIVED = ("md", "max_dogleg", "wellhead")
_OF_THE_CHORD = ("x", "y", "z", "length", "azimuth", "inclination")


def as_study_keys(given: Any) -> Any:
    """A result's well with each thing said once. Any other table is returned as it is."""
    if not isinstance(given, dict) or not {"md", "points", *_OF_THE_CHORD} <= given.keys():
        return given
    is_straight = len(given["points"]) == 2 and given.get("shape") != "curved"
    left_out = [*_DERIVED, "survey", *(["points"] if is_straight else _OF_THE_CHORD)]
    left_out += ["periods"] if len(given.get("controls") or ()) > 1 else ["controls"]
    left_out += [] if given.get("drill_days") else ["rig"]
    return {key: value for key, value in given.items() if key not in left_out}
