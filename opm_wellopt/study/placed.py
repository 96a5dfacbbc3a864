"""A well of a result, put back into a study. A result says some things twice, where a study may not."""

from typing import Any

_DERIVED = ("md", "max_dogleg", "wellhead", "kickoff", "existing")
_OF_THE_CHORD = ("x", "y", "z", "length", "azimuth", "inclination")
_ROUND_OFF = 1e-6


def as_study_keys(given: Any) -> Any:
    """A result's well with each thing said once. Any other table is returned as it is."""
    if not isinstance(given, dict) or not {"md", "points", *_OF_THE_CHORD} <= given.keys():
        return given
    is_straight = len(given["points"]) == 2 and given.get("shape") != "curved"
    if isinstance(given.get("survey"), list | tuple):  # it follows these rows, as long as they do not vary
        given, left_out = {"vary": ()} | given, [*_DERIVED, "points", "heel_md", *_OF_THE_CHORD]
    else:
        given = given | _heel_md(given)
        left_out = [*_DERIVED, "survey", *(["points"] if is_straight else _OF_THE_CHORD)]
    left_out += ["periods"] if len(given.get("controls") or ()) > 1 else ["controls"]
    left_out += [] if given.get("drill_days") else ["rig"]
    return {key: value for key, value in given.items() if key not in left_out}


def _heel_md(given: dict[str, Any]) -> dict[str, float]:
    """The key `heel_md`, if the well needs it to have the result's measured depths."""
    try:
        heel_md = given["md"] - given["length"]
        is_implied = (
            given.get("platform") or given.get("parent") or abs(heel_md - given["points"][0][2]) < _ROUND_OFF
        )
    except (TypeError, LookupError):  # the keys' own validation says what is wrong
        return {}
    return {} if is_implied else {"heel_md": heel_md}
