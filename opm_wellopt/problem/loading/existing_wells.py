"""What a study may say of a well that was drilled before the decision date."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...study import Study
from ...study.wells import Well
from ...wells.trajectory import Trajectory
from ..wells.deck_wells import deck_origin
from .realizations import Realization
from .trajectories import starting_trajectory

SHUT_OFF = 'To close or open some of its layers, add [[workovers]] with kind = "shut_off" or "perforate".'
_SIDETRACK = 'To drill from it to another place, add a new well with parent = "{name}".'
_REMEDIES = {
    **dict.fromkeys(("layers", "perforate"), SHUT_OFF),
    "skin": 'To change its skin, add [[workovers]] with kind = "stimulate" and that skin.',
    **dict.fromkeys(("cost", "drill_days"), "To pay for work on it, add [[workovers]] with a cost."),
    "diameter": "The deck gives its diameter.",
    **dict.fromkeys(("platform", "heel_md"), "To say where its wellbore runs, give its survey."),
    **dict.fromkeys(("x", "y", "z", "cell", "length", "azimuth", "inclination", "points"), _SIDETRACK),
    "branches": f"{_SIDETRACK[:-1]} and keep_parent = true.",
}
"""For each key that cannot apply to such a well, what does that job."""
_FARTHEST_CELLS = 2.0
"""How far a survey may pass from a connection of its well without a warning."""


@dataclass(frozen=True)
class DescribedPath:
    """The path in an existing well's survey, and warnings about it."""

    path: Trajectory
    warnings: tuple[str, ...]


def is_drilled(name: str, well: Well, study: Study, realizations: list[Realization]) -> bool:
    """Whether any realization has drilled the deck's well `name` before the decision date."""
    formula, is_controlled = study.well_model.connection_factor, well.control is not None
    return any(
        deck_origin(each.wells[name], each, formula, is_controlled).is_sunk
        for each in realizations
        if name in each.wells
    )


def refuse_changes(well: Well, name: str) -> None:
    """Raise InputError if the study has keys for an existing well that only a well to drill can have."""
    by_remedy: dict[str, list[str]] = {}
    for key, remedy in _REMEDIES.items():
        if getattr(well, key) not in (None, ()):
            by_remedy.setdefault(remedy.format(name=name), []).append(key)
    if well.optional:
        by_remedy['To let the search shut it, add an optional workover with kind = "abandon".'] = ["optional"]
    if well.perforations and well.vary is None:  # a result gives both, for the deck's own perforations
        by_remedy.setdefault(SHUT_OFF, []).append("perforations")
    if by_remedy:
        fixed = "" if well.vary is not None else ", and give vary = []"
        raise InputError(
            *(
                f"was drilled before the decision date, so it cannot take {', '.join(keys)}. "
                f"Remove that{fixed}. {remedy}"
                for remedy, keys in by_remedy.items()
            )
        )


def described_path(well: Well, name: str, study: Study, first: Realization) -> DescribedPath | None:
    """The path that the study's `survey` gives an existing well, if it has that key."""
    if not well.survey:
        return None
    grid, units = first.grid, first.deck.units
    as_it_is = well.model_copy(update={"vary": (), "perforations": None, "branches": (), "platform": None})
    path, warnings = starting_trajectory(as_it_is, study, grid, units, None)
    assert isinstance(path, Trajectory)
    cells = [row for cell in first.wells[name].cells if (row := grid.cell(*cell)) is not None]
    gap = float(path.bores[0].nearest(grid.centres[cells], path.step)[1].max(initial=0.0))
    if gap > _FARTHEST_CELLS * np.linalg.norm(grid.mean_size):
        warnings += (
            f"its survey passes {gap:.4g} {units.length} from one of its connections, which stay as the deck "
            "has them. Check that it is the right survey.",
        )
    return DescribedPath(path, warnings)


def without_survey(well: Well) -> Well:
    """The well less the keys of its survey, which only describes it."""
    if not well.survey:
        return well
    cleared = dict.fromkeys(("survey", "wellhead", "heel_md"))
    return well.model_copy(update=cleared | {"shape": "directional", "vary": well.vary or ()})
