"""Cost, spacing, limits and exports all see a well as it is really drilled."""

import csv
import json
from datetime import date

import numpy as np
import pytest
from drilled import dev_rows
from models import (
    NEW,
    PRICES,
    QUICK,
    WELLS,
    action,
    array,
    by_hand,
    cartesian,
    corner_point,
    deck_text,
    keyword,
    rough,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError, load_study
from opm_wellopt.problem.design import UNDRILLED, with_well
from opm_wellopt.problem.problem import Problem
from opm_wellopt.variables.space import Space

SHAPE = (6, 6, 4)
BY_LENGTH = PRICES | {"cost_per_length": 1000.0}
BENT = [(2, 5, 1, "X"), (3, 5, 1, "X"), (4, 5, 1, "X"), (5, 5, 1, "X"), (5, 4, 1, "Y"), (5, 3, 1, "Y")]


def deck_well(name, cells, status="OPEN"):
    rows = (f"{name} {i} {j} {k} {k} OPEN 2* 0.5 3* {axis}" for i, j, k, axis in cells)
    text = keyword("WELSPECS", f"{name} G {cells[0][0]} {cells[0][1]} 8010 OIL") + keyword("COMPDAT", *rows)
    return text + keyword("WCONPROD", f"{name} {status} BHP 5* 3000")


def problem_of(folder, wells, more="", rock="", **tables):
    text = deck_text(SHAPE, wells=WELLS + more, steps=QUICK, rock=rock)
    return Problem.of(load_study(write_study(folder, wells, text, **{"economics": BY_LENGTH} | tables)))


def layers(*numbers):
    return deck_well("D", [(5, 2, k, "Z") for k in numbers])


@pytest.mark.parametrize(
    ("well", "in_deck"),
    [
        (NEW | {"perforations": [[8000, 8020], [8060, 8080]]}, ""),
        (NEW | {"perforate": {"layers": [[1, 1], [4, 4]]}}, ""),
        ({"name": "D", "vary": []}, layers(1, 4)),
        ({"name": "D", "x": 930.0, "y": 770.0}, layers(1, 4)),
        ({"name": "D", "vary": []}, layers(1, 2, 3, 4) + keyword("WELOPEN", "D SHUT 0 0 2", "D SHUT 0 0 3")),
    ],
)
def test_the_same_completion_costs_the_same_however_it_is_written(tmp_path, well, in_deck):
    problem = problem_of(tmp_path, [well], in_deck)
    assert problem.drilling_cost(problem.start) == pytest.approx(40 * 1000.0, rel=1e-5)
    (drilled,) = problem.drilled(problem.start, problem.realizations[0]).values()
    assert np.array(drilled.path.perforations) == pytest.approx(np.array([[8000, 8020], [8060, 8080]]))


def test_a_bent_well_is_paid_and_exported_along_its_own_cells(tmp_path, without_report):
    text = deck_text(SHAPE, wells=WELLS + deck_well("L", BENT), steps=QUICK)
    study = write_study(tmp_path, [{"name": "L", "vary": []}], text, economics=BY_LENGTH)
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.best.drilling_cost == pytest.approx(6 * 200 * 1000.0, rel=2e-3)
    rows = dev_rows((tmp_path / "out" / "wells.dev").read_text())["L"]
    assert {(int(x // 200) + 1, int(y // 200) + 1) for x, y in rows[1:-1, :2]} == {c[:2] for c in BENT}
    assert np.array(result.best.wells[0].points)[:, :2].tolist() == [[200, 900], [900, 900], [900, 400]]
    again = load_study(study, wells=json.loads(result.best.model_dump_json())["wells"])
    assert opm_wellopt.evaluate(again).npv == pytest.approx(result.best.npv)


def test_a_deck_well_with_a_lateral_pays_for_both_bores(tmp_path):
    cells = [(i, 5, 1, "X") for i in range(1, 7)] + [(4, j, 1, "Y") for j in (4, 3, 2)]
    problem = problem_of(tmp_path, [{"name": "L", "vary": []}], deck_well("L", cells))
    # The lateral runs from the centre of its junction's cell.
    assert problem.drilling_cost(problem.start) == pytest.approx((1200 + 700) * 1000.0, rel=2e-3)


def test_a_slanted_deck_well_is_straight_and_no_staircase(tmp_path):
    cells = [(1, 4, 1, "X"), (2, 4, 1, "X"), (2, 5, 1, "X"), (3, 5, 1, "X"), (4, 5, 1, "X"), (4, 6, 1, "X")]
    problem = problem_of(tmp_path, [{"name": "S", "vary": []}], deck_well("S", cells))
    assert np.hypot(600, 400) < problem.drilling_cost(problem.start) / 1000.0 < np.hypot(800, 600)


def test_a_deck_well_that_steps_aside_in_a_dipping_grid_has_no_blank(tmp_path):
    shape, cells = (6, 6, 10), [(3, 3, k, "Z") for k in range(1, 9)] + [(4, 3, k, "Z") for k in (8, 9, 10)]
    grid = corner_point(shape, (200, 200, 10), depth=lambda x, y: 8170 - 0.2 * x)
    text = deck_text(shape, grid, wells=deck_well("D", cells), steps=QUICK).replace("5 10 2 5", "5 20 2 5")
    problem = Problem.of(load_study(write_study(tmp_path, [{"name": "D"}], text, economics=BY_LENGTH)))
    space = Space(problem, [("x",)])
    cost = problem.drilling_cost(problem.start)
    assert problem.drilling_cost(space.design(space.start + 1e-4)) == pytest.approx(cost, rel=1e-3)
    assert problem.drilled(problem.start, problem.realizations[0])[0].path.perforations is None


def test_a_small_move_of_a_bent_well_saves_no_cost_and_frees_no_cell(tmp_path):
    beside = NEW | {"cell": [6, 6], "vary": []}
    tables = {"constraints": {"min_spacing": 300.0}}
    problem = problem_of(tmp_path, [{"name": "L", "vary": ["x"]}, beside], deck_well("L", BENT), **tables)
    space = Space(problem, [("x",), ()])
    moved = space.design(space.start + 1e-3)
    assert problem.drilling_cost(moved) == pytest.approx(problem.drilling_cost(problem.start), rel=1e-3)
    for design in (problem.start, moved):
        assert "L is closer to NEW than min_spacing" in " ".join(problem.violations(design))


def test_a_shut_well_is_kept_clear_of_and_an_undrilled_one_is_not(tmp_path):
    tables = {"constraints": {"min_spacing": 300.0}, "schedule": {"decision_date": date(2031, 1, 1)}}
    new = NEW | {"cell": [3, 4], "vary": []}
    problem = problem_of(tmp_path, [{"name": "PRO1", "vary": [], "control": {"rate": 0}}, new], **tables)
    assert problem.violations(problem.start) == ["NEW is closer to PRO1 than min_spacing, by 100 ft"]
    del tables["schedule"]
    problem = problem_of(tmp_path, [{"name": "PRO1", "vary": [], "optional": True}, new], **tables)
    assert problem.violations(problem.start)
    assert not problem.violations(with_well(problem.start, 0, UNDRILLED))


def test_no_candidate_is_put_in_the_column_of_a_shut_well(tmp_path):
    shut = {"name": "PRO1", "vary": [], "control": {"rate": 0}}
    candidates = [{"type": "producer", "cells": [[3, 3]], "control": {"rate": 100.0, "bhp": 3000.0}}]
    with pytest.raises(InputError, match="holds another well"):
        problem_of(tmp_path, [shut], candidates=candidates, schedule={"decision_date": date(2031, 1, 1)})


def test_a_well_cannot_pass_between_the_completions_of_another(tmp_path):
    through = NEW | {"shape": "horizontal", "cell": None, "x": 900, "y": 300, "z": 8040, "length": 400}
    problem = problem_of(tmp_path, [through], layers(1, 4), constraints={"min_spacing": 15.0})
    assert problem.violations(problem.start) == ["NEW is closer to D than min_spacing, by 15 ft"]


def structures(folder, wells, grids, **tables):
    """An ensemble with a realization for each of these layer thicknesses and tops."""
    for n, (thickness, top) in enumerate(grids):
        (folder / f"top-{n}.inc").write_text(cartesian(cell=(200, 200, thickness), top=top))
    (folder / "top.inc").write_text((folder / "top-0.inc").read_text())
    ensemble = {"include": "top.inc", "files": "top-*.inc"} | tables.pop("ensemble", {})
    text = deck_text(grid="INCLUDE\n top.inc /\n", steps=QUICK)
    return write_study(folder, wells, text, ensemble=ensemble, **tables)


LEVEL = NEW | {"shape": "horizontal", "cell": None, "x": 900, "y": 300, "z": 8010, "length": 300, "vary": []}


def test_each_realization_pays_for_its_own_length(tmp_path):
    study = structures(tmp_path, [NEW], [(20, 8000), (35, 8100)], economics=BY_LENGTH | {"cost_per_md": 1.0})
    assert opm_wellopt.evaluate(study).drilling_cost == pytest.approx((40e3 + 8040 + 70e3 + 8170) / 2)


def test_a_survey_is_open_from_the_top_of_each_realization(tmp_path):
    rows = [[900.0, 300.0, depth, depth] for depth in np.arange(7900.0, 8031.0, 10.0).tolist()]
    well = NEW | {"shape": None, "cell": None, "survey": rows, "vary": [], "datum": 8000.0}
    grids = [(20, 8000), (20, 7970)]
    together = opm_wellopt.evaluate(structures(tmp_path, [well], grids, economics=BY_LENGTH)).realizations
    (tmp_path / "top-1.inc").unlink()
    alone = opm_wellopt.evaluate(structures(tmp_path, [well], grids[1:], economics=BY_LENGTH))
    assert together["top-1.inc"] == pytest.approx(alone.npv)
    assert alone.wells[0].points[0][2] <= 7970


@pytest.mark.parametrize(
    ("well", "drilling", "words"),
    [
        (LEVEL, {"standoff": 5.0}, "lacks its standoff from the reservoir's top, by 3 ft in top-1.inc"),
        (NEW, {"max_md": 8045.0}, "exceeds max_md, by 3 ft in top-1.inc"),
    ],
)
def test_a_limit_holds_in_every_realization(tmp_path, well, drilling, words):
    problem = Problem.of(
        load_study(structures(tmp_path, [well], [(20, 8000), (20, 8008)], drilling=drilling))
    )
    assert problem.violations(problem.start) == [f"NEW {words}"]


@pytest.mark.parametrize("tops", [(8000, 8020), (8020, 8000)])
def test_a_well_that_misses_one_realization_is_a_dry_hole_there(tmp_path, without_report, tops):
    grids, costs = [(20, top) for top in tops], PRICES | {"well_cost": 1e6}
    well = LEVEL | {"vary": ["x", "y"]}
    study = structures(tmp_path, [well], grids, economics=costs, optimizer={"max_runs": 14})
    result = opm_wellopt.optimize(study, tmp_path / "out")
    dry = f"top-{tops.index(8020)}.inc"
    without = opm_wellopt.evaluate(structures(tmp_path, [], grids, economics=costs)).realizations
    assert result.initial.realizations[dry] == pytest.approx(without[dry] - 1e6)
    assert result.best.npv > result.initial.npv
    assert any(f"NEW misses the reservoir of {dry}. It is a dry hole" in text for text in result.warnings)


def test_a_vertical_well_over_inactive_cells_of_the_first_realization_is_dry_there(tmp_path):
    active = np.ones((6, 6, 2))
    (tmp_path / "act-1.inc").write_text(array("ACTNUM", active))
    active[4, 1] = 0
    for name in ("act-0.inc", "act.inc"):
        (tmp_path / name).write_text(array("ACTNUM", active))
    text, ensemble = (
        deck_text(rock="INCLUDE\n act.inc /\n", steps=QUICK),
        {"include": "act.inc", "files": "act-*"},
    )
    tables = {"ensemble": ensemble, "economics": PRICES | {"well_cost": 1e6}}
    found = opm_wellopt.evaluate(write_study(tmp_path, [NEW], text, **tables)).realizations
    without = opm_wellopt.evaluate(write_study(tmp_path, [], **tables)).realizations
    assert found["act-0.inc"] == pytest.approx(without["act-0.inc"] - 1e6)
    assert found["act-1.inc"] != pytest.approx(without["act-1.inc"] - 1e6)
    assert opm_wellopt.gradient(write_study(tmp_path, [NEW], **tables)).wells["NEW"]["x"] != 0


@pytest.mark.parametrize(("oil", "decision"), [(1e5, None), (1e5, 100), (1e5, 600), (1e9, None)])
def test_a_well_that_an_action_opens_is_paid_for_when_it_opens(tmp_path, oil, decision):
    planned = deck_well("P2", [(6, 6, 1, "Z")], "SHUT") + action(
        f"FOPT > {oil:.0f}", keyword("WELOPEN", "P2 OPEN")
    )
    text = three_phase(wells=WELLS + planned, steps="TSTEP\n 14*50 /\n", runspec="ACTDIMS\n 2 /\n")
    summary = by_hand(tmp_path, text)
    days, flows = summary.numpy_vector("TIME"), summary.numpy_vector("WOPT:P2") > 0
    opens = float(days[flows.argmax() - 1]) if flows.any() else None
    assert opens is None or 100 < opens < 600

    def on(day):
        return date.fromordinal(date(2030, 1, 1).toordinal() + int(day))

    tables = {"economics": PRICES | {"well_cost": 1e6, "discount_rate": 0.2}}
    tables["schedule"] = decision and {"decision_date": on(decision)}
    found = opm_wellopt.evaluate(write_study(tmp_path, [{"name": "P2", "vary": []}], text, **tables))
    is_paid = opens is not None and opens > (decision or 0)
    assert found.drilling_cost == pytest.approx(
        1e6 / 1.2 ** ((opens - (decision or 0)) / 365) if is_paid else 0.0
    )
    assert found.wells[0].open_date == (on(opens) if is_paid else None)
    assert sum(year.drilling for year in found.cash_flow) == pytest.approx(-1e6 * is_paid)


def test_a_total_counts_only_the_wells_that_are_open(tmp_path):
    steps = "TSTEP\n 365 /\n" + keyword("WELOPEN", "PRO1 SHUT") + "TSTEP\n 365 /\n"
    rate = {"vary": [], "control": {"rate": 300.0, "bhp": 2500.0}}
    tables = {"totals": [{"wells": ["PRO1", "NEW"], "max_rate": 400.0}]}

    def problem(opening):
        wells = [{"name": "PRO1"} | rate, NEW | rate | {"open_date": opening}]
        return Problem.of(load_study(write_study(tmp_path, wells, deck_text(steps=steps), **tables)))

    assert not problem(date(2031, 1, 1)).violations(problem(date(2031, 1, 1)).start)
    with pytest.raises(InputError, match="PRO1, NEW sum to more than 400 from 2030-12-31"):
        problem(date(2030, 12, 31))


@pytest.mark.parametrize("well", [{"name": "PRO1"}, NEW])
def test_a_first_period_may_have_a_rate_of_zero(tmp_path, well):
    later = [{"date": date(2030, 2, 1), "rate": 100.0}, {"date": date(2030, 3, 1), "rate": 0.0}]
    wells = [well | {"vary": ["rate"], "control": {"rate": 0.0, "bhp": 1000.0}, "controls": later}]
    wells += [] if well is not NEW else [{"name": "PRO1", "remove": True}]
    found = opm_wellopt.evaluate(write_study(tmp_path, wells, deck_text(steps=QUICK)))
    assert found.oil + found.water_produced == pytest.approx(28 * 100.0, rel=1e-3)


def test_the_result_lists_what_cut_offs_leave_open(tmp_path, without_report):
    permeability = rough(SHAPE)
    permeability[4, 1] = [100, 5, 100, 100]
    text = deck_text(SHAPE, perm=permeability, steps=QUICK)
    study = write_study(tmp_path, [NEW | {"vary": [], "perforate": {"min": {"permx": 50}}}], text)
    result = opm_wellopt.optimize(study, tmp_path / "out")
    wanted = np.array([[8000, 8020], [8040, 8080]])
    assert np.array(result.best.wells[0].perforations) == pytest.approx(wanted)
    rows = csv.DictReader((tmp_path / "out" / "best" / "perforations.csv").read_text().splitlines())
    assert np.array([[row["top_md"], row["base_md"]] for row in rows], dtype=float) == pytest.approx(wanted)
    again = load_study(study, wells=json.loads(result.best.model_dump_json())["wells"])
    assert opm_wellopt.evaluate(again).npv == pytest.approx(result.best.npv)
