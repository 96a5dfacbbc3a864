"""A well of the deck in another place or on another day, against the same well written there by hand."""

from datetime import date

import numpy as np
import pytest
import resfo
from models import (
    NEW,
    PRICES,
    SHARED,
    STEPS,
    WELLS,
    action,
    by_hand,
    corner_point,
    flow_npv,
    keyword,
    needs_shared,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError

SHAPE = (6, 6, 4)
INJECTOR = (
    keyword("WELSPECS", "INJ G 1 1 1* WATER")
    + keyword("COMPDAT", "INJ 2* 1 4 OPEN 2* 0.5")
    + keyword("WCONINJE", "INJ WATER OPEN BHP 2* 4200")
)
HALF_YEAR = "TSTEP\n 1 30 150 /\n"


def producer(i=3, completions=("1 4 OPEN 2* 0.5",), status="OPEN", specs="1* OIL"):
    return (
        keyword("WELSPECS", f"P1 G {i} 3 {specs}")
        + keyword("COMPDAT", *(f"P1 2* {record}" for record in completions))
        + keyword("WCONPROD", f"P1 {status} BHP 5* 3000")
    )


def deck(wells, steps=STEPS, **options):
    return three_phase(shape=SHAPE, wells=INJECTOR + wells, steps=steps, **options)


@pytest.mark.parametrize(
    ("completions", "events"),
    [
        (["1 2 SHUT 2* 0.5", "3 4 OPEN 2* 0.5"], ""),
        (["1 1 OPEN 2* 0.5 1* 8", "4 4 OPEN 2* 0.3 1* -1"], ""),
        (["3 4 OPEN 2* 0.5"], keyword("COMPDAT", "P1 2* 1 1 OPEN 2* 0.5", "P1 2* 4 4 SHUT 2* 0.5")),
        (["1 4 OPEN 2* 0.5"], keyword("COMPLUMP", "P1 2* 2 3 7") + keyword("WELOPEN", "P1 SHUT 3* 7 7")),
        (["1 4 OPEN 2* 0.5"], keyword("WPIMULT", "'P*' 0.1 0 0 2", "P1 3.0")),
        (["1 4 OPEN 2* 0.5"], keyword("CSKIN", "P1 2* 1 2 15")),
        (["1 4 OPEN 2* 0.5"], action("FOPR > 0", keyword("WELOPEN", "P1 SHUT 0 0 1"))),
        (["1 4 OPEN 2* 0.5"], action("FOPR > 0", keyword("COMPDAT", "INJ 1 1 1 2 SHUT 2* 0.5"))),
    ],
    ids=[
        "shut",
        "gap and skins",
        "recompleted",
        "lump",
        "multipliers",
        "CSKIN",
        "action",
        "another well's action",
    ],
)
def test_what_is_tied_to_cells_moves_along(tmp_path, completions, events):
    def with_well_in(i):
        return deck(producer(i, completions), HALF_YEAR + events + HALF_YEAR)

    found = opm_wellopt.evaluate(write_study(tmp_path, [{"name": "P1", "cell": [6, 3]}], with_well_in(3)))
    assert found.npv == pytest.approx(flow_npv(by_hand(tmp_path, with_well_in(6))), rel=2e-4)


def test_a_tuned_well_keeps_its_productivity_wherever_it_goes(tmp_path, caplog):
    def factors(text, **place):
        found = opm_wellopt.connections(write_study(tmp_path, [{"name": "P1", **place}], text))
        return np.array([connection.cf for connection in found.wells["P1"]])

    plain, tuned = deck(producer()), deck(producer(completions=["1 4 OPEN 1* 0.25 0.5"]))
    assert factors(tuned, x=501.0, y=500.0) == pytest.approx([0.25] * 4, rel=1e-5)
    scaling = 1.0 / factors(plain).sum()
    assert factors(tuned, cell=[6, 3]) == pytest.approx(scaling * factors(plain, cell=[6, 3]), rel=1e-5)
    assert f"are {scaling:.3g} times those of a straight well" in caplog.text


@pytest.mark.parametrize("name", ["P1", "NEW"])
def test_factors_do_not_jump_as_a_well_leaves_a_leaning_pillar(tmp_path, name):
    write_study(tmp_path, text=deck(producer(), grid=corner_point(SHAPE, lean=1.0)))
    well = (
        {"name": "P1"} if name == "P1" else NEW | {"shape": "directional", "cell": [2, 5, 2], "length": 20.0}
    )

    def total(inclination):
        study = write_study(tmp_path, [well | {"azimuth": 90.0, "inclination": inclination}])
        return sum(connection.cf for connection in opm_wellopt.connections(study).wells[name])

    assert total(45.05) == pytest.approx(total(45.0), rel=3e-3)


def test_the_written_wells_keep_their_settings_and_flow_takes_their_order(tmp_path):
    text = deck(keyword("COMPORD", "INJ DEPTH") + producer(specs="8000 WATER 2* STOP NO"))
    text = text.replace("SCHEDULE\n", "SCHEDULE\nRPTRST\n BASIC=2 /\n")
    study = write_study(tmp_path, [{"name": "P1", "cell": [6, 3]}, NEW], text, optimizer={"max_runs": 1})
    assert "'P1' 'G' 6 3 8000 'WATER' 1* 1* 'STOP' 'NO' /" in opm_wellopt.connections(study).keywords
    opm_wellopt.optimize(study, tmp_path / "out")
    run_flow(tmp_path / "out/best/CASE.DATA")
    arrays = {name.strip(): values for name, values in resfo.read(tmp_path / "out/best/CASE.UNRST")}
    depth, given = 1, 2
    assert arrays["IWEL"][98 :: arrays["INTEHEAD"][24]][:3].tolist() == [depth, given, given]


PLANNED = producer(status="SHUT"), HALF_YEAR + keyword("WELOPEN", "P1 OPEN") + HALF_YEAR
COSTS = PRICES | {"discount_rate": 0.1, "well_cost": 1e6}


def test_a_planned_well_can_move_after_the_decision_and_is_paid_for_when_it_opens(tmp_path):
    settings = {
        "schedule": {"decision_date": date(2030, 2, 1)},
        "optimizer": {"max_runs": 9, "method": "gradient"},
    }
    well = {"name": "P1", "shape": "vertical", "vary": ["x", "y"]}
    result = opm_wellopt.optimize(write_study(tmp_path, [well], deck(*PLANNED), economics=COSTS, **settings))
    assert result.best.drilling_cost == pytest.approx(1e6 / 1.1 ** (150 / 365))
    assert result.best.npv > result.initial.npv
    earned = flow_npv(run_flow(tmp_path / "study-out/best/CASE.DATA"), COSTS, after=31)
    assert result.best.npv == pytest.approx(earned - result.best.drilling_cost, rel=1e-4)


@pytest.mark.parametrize("declared", ["at the start", "when it opens"])
@pytest.mark.parametrize(("month", "day"), [(2, 31), (8, 212)])
def test_an_open_date_moves_the_opening_either_way(tmp_path, declared, month, day):
    text = deck(*PLANNED) if declared == "at the start" else deck("", HALF_YEAR + producer() + HALF_YEAR)
    well = {"name": "P1", "cell": [6, 3], "open_date": date(2030, month, 1)}
    found = opm_wellopt.evaluate(write_study(tmp_path, [well], text, economics=COSTS))
    before, after = ("1 30", "150 1 30 150") if month == 2 else ("1 30 150 1 30", "150")
    same = deck("", f"TSTEP\n {before} /\n{producer(6)}TSTEP\n {after} /\n")
    assert found.npv == pytest.approx(
        flow_npv(by_hand(tmp_path, same), COSTS) - 1e6 / 1.1 ** (day / 365), rel=1e-3
    )


def test_an_edit_that_changes_anything_else_stops_the_run_and_is_named(tmp_path, monkeypatch):
    study = write_study(tmp_path, [{"name": "PRO1"}], three_phase(wells=WELLS + keyword("WEFAC", "INJ 0.9")))
    monkeypatch.setattr("opm_wellopt.deck.reading.existing.DeckWell.datum_from", lambda well, step: 8030.0)
    with pytest.raises(InputError, match="on 2030-01-01, PRO1 has another BHP datum"):
        opm_wellopt.evaluate(study)
    monkeypatch.undo()
    monkeypatch.setattr("opm_wellopt.deck.editing.wells.with_room", lambda written: written.without("WEFAC"))
    with pytest.raises(InputError, match="on 2030-01-01, WEFAC differs for INJ"):
        opm_wellopt.evaluate(study)


@needs_shared
def test_all_of_drogons_planned_wells_can_move_and_a_null_move_keeps_their_connections(tmp_path):
    path = opm_wellopt.init(SHARED / "drogon/realization-0/model/PLANNED.DATA", tmp_path / "study.toml")
    names = [well.name for well in opm_wellopt.load_study(path).wells]
    assert names == ["A1", "A2", "A3", "A4", "A5", "A6"]
    # A skin that is given, here the deck's own, has each well written anew along its straight path.
    rewritten = opm_wellopt.load_study(path, wells=[{"name": name, "skin": 5.0} for name in names[:3]])
    for name, connections in opm_wellopt.connections(rewritten).wells.items():
        text = (SHARED / f"drogon/realization-0/include/schedule/{name}.sch").read_text()
        rows = [line.split() for line in text.splitlines() if " OPEN " in line]
        in_deck = {tuple(map(int, row[1:4])): float(row[7]) for row in rows}
        found = {(c.i, c.j, c.k): c.cf for c in connections}
        assert found == pytest.approx({cell: in_deck[cell] for cell in found}, rel=1e-5)
        assert sum(found.values()) == pytest.approx(sum(in_deck.values()), rel=1e-3)
