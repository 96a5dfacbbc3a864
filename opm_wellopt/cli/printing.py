"""What the verbs return, for a person at a terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from .tables import print_table
from .terminal import duration

if TYPE_CHECKING:
    from ..results import Check, Evaluation, Gradient, PlacedWell, Result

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


def print_designs(designs: dict[str, "Evaluation"]) -> None:
    """Print the NPV, the volumes and the economics of designs side by side, each under its title."""
    from ..reporting.words import rate_of_return

    rows = []
    for key, (label, style) in _FIGURES.items():
        values = [getattr(design, key) for design in designs.values()]
        if any(value is not None for value in values):
            rows.append([label, *("" if value is None else format(value, style) for value in values)])
    rates = [design.internal_rate_of_return for design in designs.values()]
    if any(rate is not None for rate in rates):
        rows.append(["Rate of return", *map(rate_of_return, rates)])
    print_table(["", *designs], rows)


def print_result(result: "Result", folder: Path) -> None:
    """Print a search's start and answer, the answer's wells, and what changed."""
    from ..reporting.words import describe_control

    print_designs({"Start": result.initial, "Best": result.best})
    wells, added = result.best.wells, result.best.added_value or {}
    columns = {"well": [well.name for well in wells], "type": [str(well.type) for well in wells]}
    for key in ("x", "y", "z", "length", "azimuth", "inclination"):
        columns[key] = [f"{getattr(well, key):.1f}" for well in wells]
    if any(well.platform for well in wells):
        columns["md"] = [f"{well.md:.0f}" if well.md else "" for well in wells]
    if any(well.rig for well in wells):
        columns["rig"] = [well.rig or "" for well in wells]
    if "rig" in columns or len({well.open_date for well in wells} - {None}) > 1:
        columns["opens"] = [str(well.open_date or "") for well in wells]
    if added:
        columns["adds"] = [f"{added[well.name]:,.0f}" if well.name in added else "" for well in wells]
    columns["control"] = [
        f"{periods} periods" if (periods := len(well.controls or ())) > 1 else describe_control(well.control)
        for well in wells
    ]
    print_table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    _print_periods(wells)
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
        print(f"The start and the answer take {found.fixed_runs} of the {found.max_runs} runs.")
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
