"""What a result says to do, and whether that pays, in sentences."""

from ..results import DoneWorkover, Increment, PlacedWell, Result
from .words import amount, listed

NO_BASE_CASE = "The base case, with nothing done, has not run. It is not known whether the answer pays."
_VERBS = {
    "shut_off": "shut off {layers} of {well}",
    "perforate": "perforate {layers} of {well}",
    "stimulate": "stimulate {layers} of {well}",
    "convert": "convert {well} to {type}",
    "abandon": "abandon {well}",
}
_MOST_NAMED = 6


def wells_to_drill(wells: list[PlacedWell]) -> list[PlacedWell]:
    """Those that are not already in the ground."""
    return [well for well in wells if not well.existing]


def does_anything(result: Result) -> bool:
    """Whether the answer drills a well or does a workover that the base case does not."""
    return bool(_new_wells(result) or result.best.workovers)


def pays(result: Result) -> bool:
    """Whether the answer's wells and workovers beat the base case, other than by old wells' rates."""
    found = result.increment
    if found is None or found.npv <= 0 or not does_anything(result):
        return False
    is_each_known = len(found.by_well) == len(_new_wells(result)) + len(result.best.workovers or ())
    return not (is_each_known and all(part.npv <= 0 for part in found.by_well.values()))


def headline(result: Result) -> str | None:
    """The decision in a sentence or two. None if the study has no base case."""
    found = result.increment
    if found is None:
        return NO_BASE_CASE if result.lacks_base else None
    size, parts = amount(abs(found.npv)), _parts(result)
    losers = sorted((part.npv, name) for name, part in found.by_well.items() if part.npv < 0)
    if pays(result):
        actions = _actions(result)
        text = f"{actions[0].upper()}{actions[1:]}. That adds {size} to the NPV of doing nothing."
        named = listed([f"“{parts[name]}”" for _, name in losers]) if losers else ""
        return f"{text} But {named} {'loses' if len(losers) == 1 else 'each lose'} money." if named else text
    if losers and found.npv < 0 < (rest := found.npv - losers[0][0]) and len(parts) > 1:
        return (
            f"Do not {parts[losers[0][1]]}. With that, the plan is worth {size} less than doing nothing. "
            f"Without it, the rest adds {amount(rest)}."
        )
    verdict = "Do not drill" if result.best.workovers is None else "Do not drill or work over"
    if not does_anything(result):
        controls = f" New controls on the existing wells add {size}." if found.npv > 0 else ""
        return f"{verdict}. No plan that was tried beats leaving the field as it is.{controls}"
    if found.npv > 0 and len(found.by_well) > 1:
        return (
            f"{verdict} as planned. The answer adds {size}, but more without any one of its wells and jobs."
        )
    if found.npv > 0:
        loss = amount(-next(iter(found.by_well.values())).npv)
        return f"{verdict}. New controls on the existing wells add {size}, and {loss} more without that work."
    return f"{verdict}. The best plan that was found is worth {size} less than doing nothing."


def describe_losses(increment: Increment) -> str:
    """The chance of a loss with the count behind it: "25% (1 of 4)"."""
    losses = sum(value < 0 for value in increment.realizations.values())
    return f"{increment.chance_of_loss:.0%} ({losses} of {len(increment.realizations)})"


def describe_workover(workover: DoneWorkover) -> str:
    """A workover as an instruction: "shut off layers 7–9 of P1"."""
    ranges = [str(first) if first == last else f"{first}–{last}" for first, last in workover.layers]
    is_one = len(ranges) == 1 and ranges[0].isdigit()
    layers = f"layer{'' if is_one else 's'} {listed(ranges)}" if ranges else "part"
    well_type = "an injector" if workover.type == "injector" else "a producer"
    return _VERBS[workover.kind].format(layers=layers, well=workover.well, type=well_type)


def _new_wells(result: Result) -> list[PlacedWell]:
    in_base = {well.name for well in result.base.wells} if result.base else set()
    return [well for well in wells_to_drill(result.best.wells) if well.name not in in_base]


def _parts(result: Result) -> dict[str, str]:
    """Each well to drill and each workover as an instruction, by its name."""
    wells = {well.name: f"drill {well.name}" for well in _new_wells(result)}
    return wells | {job.name: describe_workover(job) for job in result.best.workovers or ()}


def _actions(result: Result) -> str:
    names = [f"{well.name} from {well.parent}" if well.parent else well.name for well in _new_wells(result)]
    jobs = [describe_workover(workover) for workover in result.best.workovers or ()]
    drilling = (
        [f"drill {listed(names) if len(names) <= _MOST_NAMED else f'{len(names)} wells'}"] if names else []
    )
    actions = drilling + (jobs if len(jobs) <= _MOST_NAMED else [f"do {len(jobs)} workovers"])
    return f"{', '.join(actions[:-1])}, and {actions[-1]}" if len(actions) > 1 else actions[0]
