"""What the verbs return, for a person at a terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .tables import print_table
from .terminal import duration

if TYPE_CHECKING:
    from ..results import Check, Difference, Evaluation, Gradient, PlacedWell, Result, Targets

_MOST_COLUMNS = 8
"""A well with more parameters than this, such as points or periods, gets a row for each."""
_FIGURES = {
    "npv": ("NPV", ",.0f"),
    "oil": ("Oil", ",.0f"),
    "gas": ("Gas", ",.0f"),
    "water_produced": ("Water produced", ",.0f"),
    "water_injected": ("Water injected", ",.0f"),
    "gas_injected": ("Gas injected", ",.0f"),
    "payback_date": ("Paid back on", ""),
    "break_even_oil_price": ("Break-even oil price", ",.2f"),
    "break_even_gas_price": ("Break-even gas price", ",.2f"),
    "economic_limit_date": ("Economic limit", ""),
}
_RETURNS = ("payback_date", "break_even_oil_price", "break_even_gas_price")
"""For a whole field that already flows, these count the old wells' income, and say nothing of the answer."""


def print_designs(designs: Mapping[str, "Evaluation | Difference"], with_returns: bool = True) -> None:
    """Print the NPV and the volumes of designs side by side and, `with_returns`, payback and the like."""
    from ..reporting.words import rate_of_return

    rows = []
    for key, (label, style) in _FIGURES.items():
        values = [getattr(design, key, None) for design in designs.values()]
        if any(value is not None for value in values) and (with_returns or key not in _RETURNS):
            rows.append([label, *("" if value is None else format(value, style) for value in values)])
    rates = [design.internal_rate_of_return for design in designs.values()]
    if with_returns and any(rate is not None for rate in rates):
        rows.append(["Rate of return", *map(rate_of_return, rates)])
    print_table(["", *designs], rows)


def print_result(result: "Result", folder: Path) -> None:
    """Print what a search decided, its start and answer, the answer's wells, and what changed."""
    _print_decision(result)
    designs = {"Start": result.initial, "Best": result.best}
    print_designs(
        ({"Doing nothing": result.base} if result.base else {}) | designs,
        not (result.base or result.lacks_base),
    )
    print(f"The gain over the start is {result.best.npv - result.initial.npv:+,.0f}.\n")
    _print_wells(result)
    _print_periods(result.best.wells)
    _print_changes(result)
    if result.landed_npvs:
        low, high = min(result.landed_npvs), max(result.landed_npvs)
        print(f"With landing errors, its NPV was from {low:,.0f} to {high:,.0f}.")
        if labels := result.landed_realizations:
            planned = ", ".join(f"{result.best.realizations[label]:,.0f} in {label}" for label in labels)
            print(f"Those tries ran in only some realizations. As planned, its NPV is {planned}.")
    if leader := result.leader:
        print(
            f"Not yet confirmed: the leading design gains about {leader.estimated_gain:,.0f} over the "
            f"start, going by {leader.basis}. It is in {folder / 'leader.toml'}."
        )
    count = (
        f" ({result.simulations} simulations, {result.lumping.simulations} coarse)" if result.lumping else ""
    )
    print(
        f"{result.runs} runs{count}, {len(result.failed_runs)} failed; stopped: {result.stop_reason}. "
        f"See {folder / 'report.html'}"
    )


def _print_decision(result: "Result") -> None:
    from ..reporting.decision import describe_losses, does_anything, headline

    if text := headline(result):
        print(text, end="\n\n")
    added = result.increment
    if added and does_anything(result):
        print_designs({"Added to doing nothing": added})
        if len(added.by_well) > 1:
            print_designs({f"Added by {name}": part for name, part in added.by_well.items()})
    if added and added.p50 is not None:
        print(
            f"Over the realizations it adds {added.p90:,.0f} (P90), {added.p50:,.0f} (P50) and "
            f"{added.p10:,.0f} (P10). The chance of a loss is {describe_losses(added)}.\n"
        )


def _print_wells(result: "Result") -> None:
    """The tables of the answer's wells to drill, its workovers, and the existing wells that it lists."""
    from ..reporting.decision import describe_workover, wells_to_drill

    if wells := wells_to_drill(result.best.wells):
        _print_wells_to_drill(wells, result.best.added_value or {})
    if jobs := result.best.workovers:
        print_table(
            ["workover", "date", "cost"],
            [[describe_workover(j), str(j.date), f"{j.cost:,.0f}"] for j in jobs],
        )
    if existing := [well for well in result.best.wells if well.existing]:
        print_table(["existing well", "type", "control"], [[w.name, w.type, _control(w)] for w in existing])


def _print_wells_to_drill(wells: list["PlacedWell"], added: dict[str, float]) -> None:
    columns = {"well": [well.name for well in wells], "type": [str(well.type) for well in wells]}
    for key in ("x", "y", "z", "length", "azimuth", "inclination"):
        columns[key] = [f"{getattr(well, key):.1f}" for well in wells]
    if any(well.parent for well in wells):
        columns["leaves"] = [f"{w.parent} at md {w.kickoff[3]:.0f}" if w.kickoff else "" for w in wells]
    if any(well.platform or well.parent for well in wells):
        columns["md"] = [f"{well.md:.0f}" if well.md else "" for well in wells]
    if any(well.rig for well in wells):
        columns["rig"] = [well.rig or "" for well in wells]
    if "rig" in columns or len({well.open_date for well in wells} - {None}) > 1:
        columns["opens"] = [str(well.open_date or "") for well in wells]
    if added:
        columns["adds"] = [f"{added[well.name]:,.0f}" if well.name in added else "" for well in wells]
    columns["control"] = [_control(well) for well in wells]
    print_table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _control(well: "PlacedWell") -> str:
    from ..reporting.words import describe_control

    periods = len(well.controls or ())
    return f"{periods} periods" if periods > 1 else describe_control(well.control)


def print_targets(found: "Targets", folder: Path) -> None:
    """Print the ranked targets."""
    styles = {
        "added_npv": "+,.0f",
        "coarse_added_npv": "+,.0f",
        "chance_of_loss": ".0%",
        "added_oil": "+,.0f",
    }
    shown = [key for key in styles if all(getattr(target, key) is not None for target in found.targets)]
    place = ("x", "y", "z", "length", "azimuth", "inclination")
    rows = [
        [
            str(target.rank),
            *(format(getattr(target, key), styles[key]) for key in shown),
            *(f"{getattr(target.well, key):.1f}" for key in place),
        ]
        for target in found.targets
    ]
    if not any(target.added_npv > 0 for target in found.targets):
        print("Do not drill. No target that was found beats doing nothing.")
    print(
        f"With nothing done, the NPV is {found.base.npv:,.0f}. Each target is an alternative to the others.\n"
    )
    print_table(["rank", *(key.replace("_", " ").replace("npv", "NPV") for key in shown), *place], rows)
    print(f"{found.runs} runs. See {folder / 'report.html'}")


def _print_periods(wells: list["PlacedWell"]) -> None:
    from ..reporting.changes import describe_period

    rows = [
        [well.name, str(period.date), describe_period(well, period)]
        for well in wells
        if well.controls and len(well.controls) > 1
        for period in well.controls
    ]
    if rows:
        print_table(["well", "period from", "control"], rows)


def _print_changes(result: "Result") -> None:
    from ..reporting.changes import UNCHANGED, well_changes, wells_left_out
    from ..units import UNIT_SYSTEMS

    changes = well_changes(result, UNIT_SYSTEMS[result.units])
    lines = [f"{name}: {text}" for name, text in changes.items() if text != UNCHANGED]
    if left_out := wells_left_out(result):
        lines.append(left_out)
    if result.best.workovers != result.initial.workovers:
        lines.append("Its workovers differ from the start's.")
    print(*lines or ["The answer is the starting design."], "", sep="\n")


def print_check(found: "Check") -> None:
    """Print the size of a search, and what it should cost."""
    size = f"{found.candidates} candidates" if found.candidates else f"{found.variables} variables"
    print(
        f"Ready: {found.method} on {size}, {found.active_cells:,} active cells, {found.realizations} "
        "realization(s)."
    )
    if found.seconds_per_run and found.estimated_seconds:
        print(
            f"One run took {found.seconds_per_run:.1f} s, so {found.max_runs} runs take about "
            f"{duration(found.estimated_seconds)}."
        )
    if found.estimated_memory:
        print(f"It needs about {found.estimated_memory / 1e9:.1f} GB of memory.")
    if found.fixed_runs and found.realizations > 1:
        print(
            f"The start, the answer and any base case take {found.fixed_runs} of the {found.max_runs} runs."
        )
    if found.lumped_share:
        print(f"It will try a coarse model, on which about {1 / found.lumped_share:.0f} runs cost as one.")
    print("\nA new search plans these stages. One that ends early passes its runs on.")
    rows = [[stage.name, stage.model, str(stage.realizations), f"{stage.runs:.1f}"] for stage in found.stages]
    print_table(["stage", "model", "realizations", "full runs"], rows)


def print_gradient(found: "Gradient") -> None:
    """Print the derivatives, and the best columns of the opportunity map."""
    print(f"Smooth NPV {found.npv:,.0f}. Its {found.source} gradient, per unit of each parameter:")
    names = list(dict.fromkeys(name for values in found.wells.values() for name in values))
    if len(names) <= _MOST_COLUMNS:
        rows = [[well, *(f"{v[n]:.4g}" if n in v else "" for n in names)] for well, v in found.wells.items()]
        print_table(["well", *names], rows)
    else:
        rows = [[well, name, f"{value:.4g}"] for well, v in found.wells.items() for name, value in v.items()]
        print_table(["well", "parameter", "derivative"], rows)
    if found.opportunity:
        for verb, key in (("inject", "injection"), ("produce", "production")):
            best = max(found.opportunity, key=lambda column: getattr(column, key))
            print(
                f"The best column to {verb} in is ({best.i}, {best.j}): {getattr(best, key):,.0f} per unit "
                "of rate."
            )
        print("Those hold for a small rate. To rank places for a whole well, use targets.")
