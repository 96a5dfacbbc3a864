"""The commands. Each calls the Python verb of the same name and prints what it returns."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import opm_wellopt as verbs

from .printing import print_check, print_designs, print_gradient, print_result, print_targets
from .terminal import live_progress
from .versions import versions
from .watching import status_lines

app = typer.Typer(
    help="Find where to drill: well-placement optimization for Eclipse decks with OPM Flow.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyFile = Annotated[Path, typer.Argument(help="The study file.", show_default=False)]
OutputFolder = Annotated[Path, typer.Argument(help="The output folder of optimize.", show_default=False)]
MovedStudy = Annotated[
    Path | None, typer.Option("--study", help="The study file, if it has moved away from the folder.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Smooth = Annotated[bool, typer.Option("--smooth", help="Use the smooth well model, which overstates NPV.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, help="Simulations at once. Default: as cores and memory allow."),
]
Folder = Annotated[Path | None, typer.Option("--output", "-o", help="The folder to write to.")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(versions())
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print this version, and Flow's.")
    ] = False,
) -> None:
    """Holds the options that belong to no command."""


@app.command()
def example(
    name: Annotated[str | None, typer.Argument()] = None,
    folder: Annotated[Path | None, typer.Argument(help="Default: the example's name.")] = None,
    as_json: AsJson = False,
) -> None:
    """Copy a bundled study, or list them."""
    from ..starting import examples

    if name:
        study = verbs.example(name, folder or name)
        print(
            json.dumps({"study": str(study)})
            if as_json
            else f"Wrote {study}. Next: opm-wellopt optimize {shlex.quote(str(study))}"
        )
        return
    notes = {
        n: [line[2:] for line in (path / "study.toml").read_text("utf-8").split("\n")[:2]]
        for n, path in examples().items()
    }
    if as_json:
        print(json.dumps({"examples": {n: " ".join(lines) for n, lines in notes.items()}}))
    else:
        print("\n".join(f"{n:24}{what}\n{'':24}{cost}" for n, (what, cost) in notes.items()))


@app.command()
def init(
    deck: Annotated[Path, typer.Argument(help="The deck's .DATA file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The study file to write.")] = Path(
        "study.toml"
    ),
    command: Annotated[
        str | None, typer.Option(help="A Flow program to use instead of the built-in one.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented study for a deck."""
    with live_progress():
        study = verbs.init(deck, output, command=command)
    print(
        json.dumps({"study": str(study)})
        if as_json
        else f"Wrote {study}. Put in your prices, then: opm-wellopt check {shlex.quote(str(study))}"
    )


@app.command()
def check(
    study: StudyFile,
    simulate: Annotated[bool, typer.Option(help="Run the starting design once, and time it.")] = True,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Find problems before a long run, and estimate its cost."""
    with live_progress():
        found = verbs.check(study, simulate=simulate, jobs=jobs)
    if as_json:
        return print(found.model_dump_json())
    return print_check(found)


@app.command()
def connections(study: StudyFile, smooth: Smooth = False, as_json: AsJson = False) -> None:
    """Print the starting wells' Eclipse keywords."""
    with live_progress():
        found = verbs.connections(study, smooth=smooth)
    print(found.model_dump_json() if as_json else found.keywords)


@app.command()
def evaluate(study: StudyFile, smooth: Smooth = False, jobs: Jobs = None, as_json: AsJson = False) -> None:
    """Simulate the starting wells."""
    with live_progress():
        found = verbs.evaluate(study, smooth=smooth, jobs=jobs)
    if as_json:
        print(found.model_dump_json())
    else:
        print_designs({"Smooth wells" if smooth else "Real wells": found})
        print("These figures are the whole field's. For what the wells add to doing nothing, run optimize.")


@app.command()
def gradient(study: StudyFile, output: Folder = None, jobs: Jobs = None, as_json: AsJson = False) -> None:
    """Derivatives of the smooth NPV. With -o, also write the opportunity map."""
    with live_progress():
        found = verbs.gradient(study, output=output, jobs=jobs)
    if as_json:
        return print(found.model_dump_json())
    return print_gradient(found)


@app.command()
def scan(
    study: StudyFile,
    well: Annotated[str | None, typer.Option(help="Needed if the study has several.")] = None,
    parameter: Annotated[str | None, typer.Option(help="x, y, z, length, ... Without it: a map.")] = None,
    low: Annotated[float | None, typer.Option("--from", help="Default: the lower bound.")] = None,
    high: Annotated[float | None, typer.Option("--to", help="Default: the upper bound.")] = None,
    points: int = 21,
    every: Annotated[int, typer.Option(min=1, help="Map every nth column.")] = 1,
    smooth: Annotated[bool, typer.Option("--smooth", help="Add the smooth NPV to a map.")] = False,
    output: Folder = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """NPV along one parameter of a well, or over a map. Writes scan.csv and scan.png."""
    folder = output or study.with_name(f"{study.stem}-scan")
    with live_progress():
        found = verbs.scan(
            study,
            well,
            parameter,
            low=low,
            high=high,
            points=points,
            every=every,
            smooth=smooth,
            output=folder,
            jobs=jobs,
        )
    files = {"csv": str(folder / "scan.csv"), "picture": str(folder / "scan.png")}
    if as_json:
        print(
            json.dumps(files | {"points": json.loads(found.to_json(orient="records", double_precision=15))})
        )
    else:
        allowed = (
            found[found.feasible].drop(columns=["feasible", "violation"]) if "feasible" in found else found
        )
        kept = f"the {len(allowed)} that keep the limits, of " if len(allowed) < len(found) else ""
        money = {key: "{:,.0f}".format for key in allowed if key.endswith("npv")}
        best = allowed.nlargest(5, "npv").to_string(index=False, formatters=money)
        print(f"The best of {kept}{len(found)}:\n{best}\nWrote {' and '.join(files.values())}.")


@app.command()
def optimize(study: StudyFile, output: Folder = None, jobs: Jobs = None, as_json: AsJson = False) -> None:
    """Search for the best wells. Run it again to resume. The default folder is STUDY-out."""
    from ..api import Interrupted, default_output

    folder = output or default_output(study)
    try:
        with live_progress():
            result = verbs.optimize(study, folder, jobs=jobs)
    except Interrupted as interrupt:
        result = interrupt.result
    if as_json:
        print(result.model_dump_json())
    else:
        print_result(result, folder)
    if result.stop_reason == "interrupted":
        print("Interrupted. The same command continues.", file=sys.stderr)
        raise typer.Exit(130)


@app.command()
def targets(
    study: StudyFile,
    well: Annotated[str | None, typer.Option(help="Needed if several wells may move.")] = None,
    count: Annotated[int, typer.Option(min=1, help="How many places to rank.")] = 5,
    output: Folder = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Rank distinct places for one well by what each adds. The default folder is STUDY-targets."""
    from ..api import default_output

    folder = output or default_output(study, "targets")
    with live_progress():
        found = verbs.targets(study, well, count=count, output=folder, jobs=jobs)
    if as_json:
        return print(found.model_dump_json())
    return print_targets(found, folder)


@app.command()
def status(folder: OutputFolder, study: MovedStudy = None, as_json: AsJson = False) -> None:
    """Show how far a search has come, from any terminal."""
    with live_progress():
        found = verbs.status(folder, study=study)
    print(found.model_dump_json() if as_json else "\n".join(status_lines(found, folder)))


@app.command()
def report(folder: OutputFolder, study: MovedStudy = None, as_json: AsJson = False) -> None:
    """Write report.html again, or for the best so far of a search that has not ended."""
    with live_progress():
        path = verbs.report(folder, study=study)
    print(json.dumps({"report": str(path)}) if as_json else f"Wrote {path}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of the study file, for an editor."""
    from ..study.json_schema import schema_text

    print(schema_text(), end="")
