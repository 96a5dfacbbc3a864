"""A commented study for the user's own deck."""

import logging
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from ..deck import Deck, read_deck
from ..deck.reading.observed import history_end
from ..errors import InputError
from ..problem.loading.realizations import Realization, load_realizations
from ..simulation.machine import default_jobs
from ..store.files import write_file
from ..study import Study
from ..study.json_schema import SHIPPED
from .decision_state import DecisionState, forecast_table
from .deck_wells import quoted, well_tables
from .new_wells import is_field, two_digits
from .options import drilling_table, ensemble_table, plan_tables, well_options

logger = logging.getLogger("opm_wellopt")
_FORECAST_YEARS = 5
_LEAST_RUNS, _ROUNDS = 100, 20
"""A search learns from one batch to the next, so a large batch needs a larger budget."""


def init(
    deck: str | os.PathLike[str], output: str | os.PathLike[str] = "study.toml", *, command: str | None = None
) -> Path:
    """Write a first study for a deck, with comments on the keys to change.

    The study runs as it stands, but its prices and its new wells' controls are placeholders. It lists up to
    eight of the deck's producers and planned injectors that can be moved or, if there are none, new wells.
    A deck with history is run up to the decision date, whose pressures give the forecast's limits.

    Parameters
    ----------
    deck : path-like
        The deck's .DATA file. The study takes its units from there.
    output : path-like, default "study.toml"
        The study file to write. It must not exist.
    command : str, optional
        A Flow program for the study to use. By default the built-in Flow.

    Returns
    -------
    pathlib.Path
        The study file.

    Raises
    ------
    InputError
        If `output` exists, or the deck or `command` cannot be used.
    SimulationError
        If `output` cannot be written, Flow hangs while it reads the grid, or the machine fails.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> mine = opm_wellopt.init("model/ROUGH.DATA", "mine.toml")
    >>> [well.name for well in opm_wellopt.load_study(mine).wells]
    ['NEW-1']
    """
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
    state = DecisionState.of(model)
    relative = Path(os.path.relpath(deck.resolve(), output.resolve().parent))
    path = deck.resolve() if relative.parts.count("..") > 2 else relative
    lines = [
        f"#:schema {SHIPPED.as_uri()}",
        "# A study for opm-wellopt. Paths are relative to this file.",
        f"# Quantities are in {model.deck.units.name} units.",
        f"deck = {quoted(path.as_posix())}",
        *_economics(model),
        *_schedule(dates),
        *forecast_table(model, state),
        *ensemble_table(path),
        *drilling_table(model),
        *plan_tables(model),
        *well_tables(model, table, state),
        *well_options(model),
        *_optimizer(model),
    ]
    if command:
        program = str(Path(command).resolve()) if "/" in command and Path(command).is_file() else command
        lines += ["", "[simulator]", f"command = {quoted(program)}"]
    write_file(output, "\n".join(lines) + "\n")
    return output


def _dates(deck: Deck) -> dict[str, date]:
    """Decide where history ends, and add a forecast if the deck has next to none."""
    schedule = deck.schedule
    ends = history_end(deck)
    observed, history = ends is not None, ends or deck.first_day
    decision = schedule.moment(np.ceil(history - 1e-6)).date()
    dates = {"decision_date": decision} if observed else {}
    if schedule.end - history < (365 if observed else 1e-6):
        dates["end_date"] = date(decision.year + _FORECAST_YEARS, decision.month, 1)
    return dates


def _schedule(dates: dict[str, date]) -> Iterator[str]:
    notes = {
        "decision_date": "history ends here; NPV counts from this date",
        "end_date": "the deck has no forecast, so its wells go on as they last were",
    }
    if dates:
        yield from ("", "[schedule]", *(f"{key} = {day}  # {notes[key]}" for key, day in dates.items()))


def _economics(model: Realization) -> Iterator[str]:
    units, phases = model.deck.units, model.deck.phases
    barrel, mscf = units.liquid_m3 / 0.158987, units.gas_m3 / 28.3168
    # The cost of drilling a field-size well would swamp a core flood.
    size = 0.0 if units.name == "LAB" else 1.0
    sells_gas = "OIL" not in phases or ("GAS" in phases and is_field(model))
    values = {
        "oil_price": (70 * barrel, f"per {units.liquid}"),
        "gas_price": (3 * mscf if sells_gas else 0.0, f"per {units.gas}"),
        "water_production_cost": (5 * barrel, f"per {units.liquid}"),
        "water_injection_cost": (5 * barrel, f"per {units.liquid}"),
        "discount_rate": (0.08, "a year"),
        "well_cost": (size * 1e7 if is_field(model) else 0.0, "for each well below"),
        "cost_per_length": (size * 3000 * units.metres, f"per {units.length} of open interval"),
    }
    if "OIL" not in phases or model.deck.brine_as_oil:
        del values["oil_price"]
    yield from ("", "[economics]  # placeholders: put in your own")
    yield from (f"{key} = {two_digits(value)}  # {note}" for key, (value, note) in values.items())
    today = model.deck.schedule.moment(model.decision_day).date()
    yield f"# cost_per_md = {two_digits(1500 * units.metres)}  # per {units.length} of the whole wellbore"
    yield "# operating_cost = 2e7  # a year, while any well flows"
    yield "# economic_limit = true  # stop counting when the field no longer pays"
    yield f"# Any of these may change on dates, as in {{ {today} = 70.0, {today.year + 3}-01-01 = 60.0 }}."


def _optimizer(model: Realization) -> Iterator[str]:
    yield from ("", "[optimizer]", 'method = "auto"  # or "bobyqa", "ga", "gradient"')
    batch = default_jobs(len(model.grid.ijk))
    max_runs = max(_LEAST_RUNS, _ROUNDS * batch)
    yield f"max_runs = {max_runs}  # in runs of the full model, over all realizations"
    yield f"batch = {batch}  # runs to plan at once: as many as this machine has room for"
    yield '# lumping = "off"  # by default, a large deck is searched mostly on a coarse model'
