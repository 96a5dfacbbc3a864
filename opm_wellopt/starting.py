"""Getting a first study: a bundled example, or one written for the user's own deck."""

import json
import logging
import os
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from .deck import Deck, read_deck
from .deck.existing import HISTORY_KEYWORDS
from .errors import InputError
from .problem.deck_wells import Immovable
from .problem.realizations import Realization, load_realizations
from .problem.resolving import resolve_well
from .store.files import write_file
from .study import Study
from .study.base import nearest

logger = logging.getLogger("opm_wellopt")
_MOST_WELLS = 8
_FORECAST_YEARS = 5


def examples() -> dict[str, Path]:
    """The folder of each bundled example, by name."""
    package = Path(__file__).parent
    folder = package / "_decks" if (package / "_decks").is_dir() else package.parent / "decks"
    return {study.parent.name: study.parent for study in sorted(folder.glob("*/study.toml"))}


def example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy a bundled study and its deck into `folder`. Returns the study file."""
    known, target = examples(), Path(folder)
    if name not in known:
        raise InputError(
            f"There is no example '{name}'.{nearest(name, list(known))} Choose from: {', '.join(known)}."
        )
    files = sorted(path for path in known[name].iterdir() if path.is_file())
    for file in files:
        if (target / file.name).exists() and (target / file.name).read_bytes() != file.read_bytes():
            raise InputError(
                f"{target / file.name}: exists and differs from the example. Choose another folder."
            )
    try:
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, target / file.name)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another folder.") from None
    return target / "study.toml"


def init(
    deck: str | os.PathLike[str], output: str | os.PathLike[str] = "study.toml", *, command: str | None = None
) -> Path:
    """Write a commented study that runs for this deck. `command` names a Flow program to use."""
    deck, output = Path(deck), Path(output)
    if output.exists():
        raise InputError(f"{output}: exists already. Choose another name with -o, or delete it.")
    dates = _dates(read_deck(deck))
    table = {
        "deck": deck,
        "economics": {"oil_price": 0.0},
        "schedule": dates,
        "simulator": {"command": command},
    }
    (model,) = load_realizations(Study.model_validate(table))
    for warning in model.warnings:
        logger.warning(warning)
    relative = Path(os.path.relpath(deck.resolve(), output.resolve().parent))
    path = deck.resolve() if relative.parts.count("..") > 2 else relative
    lines = [
        "# A study for opm-wellopt. Paths are relative to this file.",
        f"# Quantities are in {model.deck.units.name} units.",
        f"deck = {_quoted(path.as_posix())}",
        *_economics(model),
        *_schedule(dates),
        *_wells(model, table),
        *("", "[optimizer]", 'method = "auto"  # or "bobyqa", "ga", "gradient"', "max_runs = 100"),
    ]
    if command:
        program = str(Path(command).resolve()) if "/" in command and Path(command).is_file() else command
        lines += ["", "[simulator]", f"command = {_quoted(program)}"]
    write_file(output, "\n".join(lines) + "\n")
    return output


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _dates(deck: Deck) -> dict[str, date]:
    """Decide where history ends, and add a forecast if the deck has next to none."""
    schedule = deck.schedule

    def days_of(*names: str) -> list[float]:
        return [step.start for step in schedule.steps if any(k.name in names for k in step.keywords)]

    # History lasts from the last observed rates until the deck next sets a target.
    observed, history = days_of(*HISTORY_KEYWORDS), deck.first_day
    if observed:
        forecast = (day for day in days_of("WCONPROD", "WCONINJE", "GCONPROD") if day > observed[-1])
        history = max(next(forecast, schedule.end), history)
    decision = schedule.moment(np.ceil(history - 1e-6)).date()
    dates = {"decision_date": decision} if observed else {}
    if schedule.end - history < (365 if observed else 1e-6):
        dates["end_date"] = date(decision.year + _FORECAST_YEARS, decision.month, 1)
    return dates


def _schedule(dates: dict[str, date]) -> Iterator[str]:
    notes = {
        "decision_date": "history ends here; NPV counts from this date",
        "end_date": "the deck has no forecast, so its wells go on with their last controls",
    }
    if dates:
        yield from ("", "[schedule]", *(f"{key} = {day}  # {notes[key]}" for key, day in dates.items()))


def _economics(model: Realization) -> Iterator[str]:
    units = model.deck.units
    barrel, mscf = units.liquid_m3 / 0.158987, units.gas_m3 / 28.3168
    # The cost of drilling a field-size well would swamp a core flood.
    size = 0.0 if units.name == "LAB" else 1.0
    values = {
        "oil_price": (70 * barrel, f"per {units.liquid}"),
        "gas_price": (0.0 if "OIL" in model.deck.phases else 3 * mscf, f"per {units.gas}"),
        "water_production_cost": (5 * barrel, f"per {units.liquid}"),
        "water_injection_cost": (5 * barrel, f"per {units.liquid}"),
        "discount_rate": (0.08, "a year"),
        "well_cost": (0.0, "for each well below"),
        "cost_per_length": (size * 3000 * units.metres, f"per {units.length} of open interval"),
    }
    yield from ("", "[economics]  # placeholders: put in your own")
    yield from (f"{key} = {float(f'{value:.2g}')}  # {note}" for key, (value, note) in values.items())


def _wells(model: Realization, table: dict[str, object]) -> Iterator[str]:
    """The deck's producers and planned injectors that can be moved or, if there are none, a new one."""
    moved = 0
    for name, well in model.wells.items():
        study = Study.model_validate(table | {"wells": [{"name": name}]})
        try:
            spec, _ = resolve_well(study.wells[0], study, [model], [])
            why = "it has observed rates." if well.has_history else None
        except Immovable as error:
            why = f"it {error.obstacle}."
        except InputError as error:
            why = error.problems[0]
        if why:
            yield from ("", f"# {name} stays as the deck has it: {why}")
            logger.warning("%s stays as the deck has it: %s", name, why)
            continue
        path, opens = spec.start.geometry, spec.origins[model].drilled_day
        assert path
        longest = max(2 * path.open_length, 3 * model.grid.mean_size[:2].max())
        entry = [
            "[[wells]]",
            f"name = {_quoted(name)}  # starts from its completions and keeps its controls",
            'shape = "directional"  # or "vertical", "horizontal"',
            f"bounds = {{ length = [{float(f'{path.open_length / 4:.2g}')}, {float(f'{longest:.2g}')}] }}",
        ]
        is_planned = opens is not None and opens > model.deck.first_day
        chosen = opens is not None and (is_planned or not spec.injector) and moved < _MOST_WELLS
        moved += chosen
        yield from ("", *(entry if chosen else [f"# {line}" for line in entry[:2]]))
    if not moved:
        yield from _new_producer(model)


def _new_producer(model: Realization) -> Iterator[str]:
    """In good rock, high on the structure and away from the other wells."""
    grid = model.grid
    score = grid.column_kh**0.25
    depth = grid.column_centres[:, 2]
    score *= 1.05 - (depth - depth.min()) / (np.ptp(depth) or 1.0)
    others = [grid.centres[cell, :2] for well in model.wells.values() for cell in grid.column(*well.head)[:1]]
    if others:
        away = np.linalg.norm(grid.column_centres[:, None, :2] - np.array(others), axis=2).min(axis=1)
        score *= np.minimum(away, 4 * grid.mean_size[0])
    j, i = divmod(int(grid.columns[score.argmax()]), grid.shape[0])
    name = next(name for n in range(1, 10_000) if (name := f"NEW-{n}") not in model.wells)
    yield from ("", "[[wells]]", f'name = "{name}"  # a new well, open from top to base', 'type = "producer"')
    yield from ('shape = "vertical"', f"cell = [{i + 1}, {j + 1}]")
    bhp = float(f"{0.6 * _pressure(model):.2g}")
    yield f"control = {{ bhp = {bhp} }}  # a placeholder; or {{ rate = ..., bhp = ... }}"


def _pressure(model: Realization) -> float:
    """The initial pressure, roughly."""
    deck = model.deck
    if deck.all("EQUIL"):
        return deck.record("EQUIL").number(2)
    hydrostatic = 1e5 + 1e4 * model.grid.centres[:, 2].mean() * deck.units.metres
    return deck.record("PRESSURE").number(1, hydrostatic / deck.units.pascals)
