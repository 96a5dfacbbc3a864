"""The answer as a study file, which `evaluate` takes as it is and `optimize` can go on from."""

import glob
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array

from ..flow.command import option_with_full_path, split_command, with_full_paths
from ..problem.design import Design, WellDesign
from ..problem.problem import Problem
from ..problem.wells.well_spec import WellSpec
from ..study import Study
from ..study.wells import GEOMETRY, Drilling
from ..wells.geometry import straight_course
from ..wells.trajectory import Trajectory
from .placed_wells import path_fields
from .plans import kept_totals, report_dates, with_plan_fixed
from .workovers import workover_tables

Table = dict[str, Any]

_HEADING = "# Written by opm-wellopt: the study, with its wells where the answer has them.\n"
_OF_THE_START = (*GEOMETRY, "cell", "points", "survey", "wellhead", "branches", "perforations", "heel_md")
_MOST_ROWS_ON_A_LINE = 7
_CHOICES_MADE = ("wells", "candidates", "rigs", "totals", "workovers")


def best_study(problem: Problem, design: Design) -> str:
    """The text of best.toml. Its paths are absolute, so that it can be moved."""
    study = problem.study
    given = study.model_dump(exclude_unset=True, exclude_none=True)
    table = {key: value for key, value in given.items() if key not in _CHOICES_MADE} | _paths(study, given)
    if study.optimizer.method == "elimination":
        table["optimizer"] = {**table["optimizer"], "method": "auto"}
    if dates := report_dates(problem):
        table["schedule"] = {**table.get("schedule", {}), "report_dates": dates}
    table["totals"] = kept_totals(problem, design)
    heads = [well.geometry.wellhead for well in design if isinstance(well.geometry, Trajectory)]
    places = {head.platform: {"x": head.x, "y": head.y} for head in heads if head}
    table["platforms"] = [site | places.get(site["name"], {}) for site in given.get("platforms", ())]
    listed = {well["name"].upper(): well for well in given.get("wells", ())}
    wells = (
        _well(problem, spec, well, listed.get(spec.name.upper()) or _candidate(given, spec))
        for spec, well in zip(problem.wells, design, strict=True)
        if spec.is_listed
    )
    table["wells"] = [well for well in wells if well]
    table["workovers"] = workover_tables(problem, design)
    return _HEADING + tomlkit.dumps({key: _in_toml(value, 0) for key, value in table.items() if value})


def _well(problem: Problem, spec: WellSpec, well: WellDesign, given: Table) -> Table | None:
    if well.geometry is None:
        if not spec.in_deck or spec.start.geometry is None:
            return given if spec.in_deck else None
        left_out: Table = {"vary": [], "control": {"rate": 0.0}} if spec.is_sunk else {"remove": True}
        return {"name": spec.name, **left_out}
    table = dict(given)
    if spec.survey and isinstance(given["survey"], Path):
        table["survey"] = problem.study.path.parent.absolute() / given["survey"].expanduser()
    if spec.movable:
        table = {key: value for key, value in given.items() if key not in _OF_THE_START}
        table |= _place(spec, well) | ({} if spec.in_deck else {"datum": spec.datum})
    targets = {name: value for name, value in (("rate", well.rate), ("bhp", well.bhp)) if value}
    if targets:
        table["control"] = {**table.get("control", {}), **targets}
    return with_plan_fixed(problem, spec, well, table)


def _place(spec: WellSpec, well: WellDesign) -> Table:
    geometry, straight = well.geometry, straight_course(well.geometry)
    place: Table = {}
    if straight:
        # A well from top to base takes the depth and the length of each realization.
        place = {name: straight.parameters[name] for name in (("x", "y") if spec.top_to_base else GEOMETRY)}
    if isinstance(geometry, Trajectory):
        fields = path_fields(geometry)
        place |= {key: fields[key] for key in ("branches", "perforations") if fields[key]}
        if rows := geometry.survey_rows:
            return place | {"survey": rows}
        place |= {} if straight else {"shape": "curved", "points": geometry.points}
        place |= {"heel_md": geometry.heel_md} if geometry.detour else {}
    return place


def _candidate(given: Table, spec: WellSpec) -> Table:
    entry = given["candidates"][spec.candidate_set]
    shared = {
        key: value for key, value in entry.items() if key in (*Drilling.model_fields, "type", "control")
    }
    return {"name": spec.name, "shape": "vertical", **shared}


def _paths(study: Study, given: Table) -> Table:
    """The keys that name files, as they must be outside the study's own folder."""
    folder, changed = study.path.parent.absolute(), dict[str, Any]()
    if study.deck:
        changed["deck"] = folder / Path(str(study.deck).replace("\\", "/")).expanduser()
    if ensemble := given.get("ensemble"):
        patterns = {key: ensemble[key].replace("\\", "/") for key in ("decks", "files") if key in ensemble}
        changed["ensemble"] = ensemble | {k: Path(glob.escape(str(folder))) / v for k, v in patterns.items()}
    if simulator := dict(given.get("simulator", {})):
        if command := study.simulator.command:
            simulator["command"] = with_full_paths(split_command(command, folder), folder)
        if arguments := study.simulator.arguments:
            simulator["arguments"] = [option_with_full_path(word, folder) for word in arguments]
        if scratch := study.scratch:
            simulator["scratch"] = scratch
        changed["simulator"] = simulator
    return changed


def _in_toml(value: Any, depth: int) -> Any:
    """The value as a TOML item, with nested tables inline, as a person would write them."""
    if isinstance(value, dict):
        table = tomlkit.inline_table() if depth else tomlkit.table()
        table.update({str(key): _in_toml(item, depth + 1) for key, item in value.items()})
        return table
    if isinstance(value, list | tuple):
        items = tomlkit.array() if depth else tomlkit.aot()
        items.extend([_in_toml(item, depth) for item in value])
        is_long = depth and len(value) > _MOST_ROWS_ON_A_LINE and isinstance(value[0], list | tuple)
        return items.multiline(True) if is_long and isinstance(items, Array) else items
    return str(value) if isinstance(value, Path) else value
