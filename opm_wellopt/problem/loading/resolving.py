"""Match the wells that a study lists with its decks and grids."""

from dataclasses import dataclass, field, replace

from ...deck.reading.existing import wells_defined_by_actions
from ...errors import InputError
from ...study import Study
from ...study.base import nearest
from ...study.wells import Well
from ..design import CONTROL_PARAMETERS
from ..limits.feasibility import is_within_bounds
from ..limits.start_checks import reservoir_miss, start_problems, start_warnings
from ..wells.well_spec import WellSpec
from .listed_deck_wells import deck_well_spec
from .new_wells import new_well_spec
from .realizations import Realization


@dataclass
class ResolvedWells:
    """The specs of the sound wells, the problems with the others, and warnings. Each text names its well."""

    specs: list[WellSpec] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def resolve_wells(study: Study, used: list[Realization], held_out: list[Realization]) -> ResolvedWells:
    """Resolve every listed well, so that all problems are found in one pass."""
    resolved = ResolvedWells()
    for well in study.wells:
        place = f"{study.path}: wells[{well.name}]"
        try:
            spec, warnings = resolve_well(well, study, used, held_out)
        except InputError as error:
            resolved.problems += [f"{place}: {problem}" for problem in error.problems]
        else:
            resolved.specs.append(spec)
            resolved.warnings += [f"{place}: {warning}" for warning in warnings]
    return resolved


def resolve_well(
    well: Well, study: Study, used: list[Realization], held_out: list[Realization]
) -> tuple[WellSpec, list[str]]:
    """One well's spec, and warnings about it. Raises InputError with its problems."""
    everything = used + held_out
    name = _name_in_decks(well.name, everything)
    if name:
        spec = deck_well_spec(well, name, study, everything)
    else:
        spec = new_well_spec(well, study, everything, _parent(well, study, everything))
    if spec.injector and (well.max_water_cut or well.min_oil_rate):
        raise InputError(
            "is an injector, so it has no economic limit. Remove max_water_cut and min_oil_rate."
        )
    if problems := list(start_problems(spec, used, study.well_model)):
        raise InputError(*problems)
    is_worked_over = any(job.well.upper() == well.name.upper() for job in study.workovers)
    warnings = list(start_warnings(spec, everything, is_worked_over))
    if misses := [miss for each in everything if (miss := reservoir_miss(spec, each, name_it=True))]:
        where = "that realization" if len(misses) == 1 else f"{len(misses)} realizations"
        warnings.append(f"{misses[0]} It starts as a dry hole in {where}, and is paid for all the same.")
    # A parameter that is not varied may still change, as depth does with the structure. Its bounds then hold.
    unmet = [key for key, limits in spec.bounds.items() if not is_within_bounds(spec.start, key, limits)]
    if well.is_curved and spec.moves:  # a repair brings its points and its length within them
        unmet = [key for key in unmet if key in CONTROL_PARAMETERS]
    warnings += [f"{key} is not varied and starts outside its bounds, so they do not apply." for key in unmet]
    bounds = {key: spec.bounds[key] for key in spec.bounds if key not in unmet}
    frame = next(each for each in used if not reservoir_miss(spec, each, name_it=False))
    return replace(spec, bounds=bounds, frame=frame), warnings


def existing_spec(name: str, study: Study, realizations: list[Realization]) -> WellSpec:
    """The spec of a deck's well that the study does not list. Raises InputError if there is no such well."""
    known = _name_in_decks(name, realizations)
    if known is None:
        wells = list(realizations[0].wells)
        remedy = nearest(name, wells) or (f" Choose one of {', '.join(wells)}." if wells else "")
        raise InputError(f"is not a well of the deck.{remedy}")
    spec = deck_well_spec(Well(name=known, vary=()), known, study, realizations)
    return replace(spec, is_listed=False)


def _parent(well: Well, study: Study, realizations: list[Realization]) -> WellSpec | None:
    if not well.parent:
        return None
    listed = next((each for each in study.wells if each.name.upper() == well.parent.upper()), None)
    try:
        if listed is None:
            return existing_spec(well.parent, study, realizations)
        if name := _name_in_decks(well.parent, realizations):
            return deck_well_spec(listed, name, study, realizations)
        raise InputError("is a new well, which cannot be sidetracked. Give it branches instead.")
    except InputError as error:
        raise InputError(f"parent: {well.parent} {error.problems[0]}") from None


def _name_in_decks(name: str, realizations: list[Realization]) -> str | None:
    """The well's name as the decks spell it, or None if it is new to all of them."""
    for realization in realizations:
        alike = [known for known in realization.wells if known.upper() == name.upper()]
        if name in alike or len(alike) == 1:
            return name if name in alike else alike[0]
        if place := wells_defined_by_actions(realization.deck).get(name):
            raise InputError(
                f"is defined only by an ACTIONX ({place}). Leave it out, or choose another name."
            )
    return None
