"""What the report says of a whole development, against what the deck and the result hold."""

import json
import re
from datetime import date

import numpy as np
import pytest
from models import NEW, PRICES, WELLS, corner_point, deck_text, write_study

import opm_wellopt
from opm_wellopt.reporting.changes import what_changed
from opm_wellopt.reporting.stored import read_output
from opm_wellopt.units import UNIT_SYSTEMS

CURVED = {
    "name": "CURVED",
    "type": "producer",
    "platform": "<i>PAD",
    "points": [[100.0, 700.0, 8010.0], [300.0, 720.0, 8014.0], [500.0, 780.0, 8015.0]],
    "control": {"rate": 300.0, "bhp": 3000.0},
    "periods": 2,
    "drill_days": 30,
    "vary": [],
}


@pytest.fixture(scope="module")
def development(tmp_path_factory):
    """A flat field whose eastern half is faulted down below the contact. An optional well stands there."""
    folder = tmp_path_factory.mktemp("development")
    text = deck_text(
        grid=corner_point(throw=100.0),
        solution="EQUIL\n 8000 3500 8070 0 7000 0 /\n",
        wells=WELLS,
        steps="TSTEP\n 2*182 /\n",
    )
    wet = NEW | {"name": "WET", "optional": True, "drill_days": 30, "vary": []}
    study = write_study(
        folder,
        [wet, CURVED],
        text,
        economics=PRICES | {"well_cost": 1e5, "oil_price": {date(2030, 1, 1): 70.0, date(2030, 7, 1): 60.0}},
        platforms=[{"name": "<i>PAD", "x": -3000.0, "y": 600.0}],
        rigs=[{"name": "<i>RIG"}],
        optimizer={"max_runs": 5},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("opm_wellopt.api.write_report", lambda folder: None)
        patch.setattr("opm_wellopt.problem.problem.Problem.base", None)  # the page of a new field
        return opm_wellopt.optimize(study, folder / "out"), folder / "out"


def test_the_maps_hold_the_oil_the_fault_and_the_contact(development):
    result, out = development
    data = read_output(out)[1]
    start, after = (np.array(data["in_place"][when]["oil"]) for when in ("start", "after"))
    barrels = 600 * 1200 * 40 * 0.2 * 0.8 / 5.6146
    assert start.sum() == pytest.approx(barrels / 1.109, rel=2e-3)  # Bo at 3,500 psi
    assert start.reshape(6, 6)[:, 3:].max() == 0
    assert (start - after).sum() == pytest.approx(result.best.oil, rel=1e-3)
    for lines in (np.array(data["faults"]), np.array(data["contact"])):
        assert (len(lines), set(lines[..., 0].ravel())) == (6, {600})


def test_a_section_follows_its_well_and_the_rates_are_flows(development):
    result, out = development
    (view,) = (well["after"] for well in read_output(out)[1]["wells"] if well["name"] == "CURVED")
    assert view["holes"][0][0] == [-3000, 600, 0]
    section = view["section"]
    assert section["well"][-1] == pytest.approx([result.best.wells[0].length, 8015], rel=1e-3)
    distance, top, _, _ = np.array(section["strips"]).T
    oil = np.array(section["saturations"]["start"])[:, 0]
    assert (set(oil[top < 8070]), set(oil[top > 8070])) == ({0.8}, {0})
    assert distance[top > 8070].min() == pytest.approx(section["well"][-1][0] + 115, abs=20)
    assert max(np.add(view["rates"]["WOPR"], view["rates"]["WWPR"])) == pytest.approx(300, rel=1e-3)


def test_the_page_tells_the_plan_the_money_and_how_sure_it_is(development):
    out = development[1]
    stored = json.loads((out / "result.json").read_text())
    pairs = [("initial", 10e6, 11e6), ("best", 20e6, 19e6)]
    agreement = [{"design": d, "realization": "A", "npv": npv, "lumped_npv": own} for d, npv, own in pairs]
    stored |= {"lumping": {"share": 0.05, "simulations": 40, "agreement": agreement}}
    (out / "result.json").write_text(json.dumps(stored | {"landed_npvs": [21e6, 25e6]}))
    page = opm_wellopt.report(out).read_text()
    assert "<i>" not in page
    text = " ".join(re.sub(r"<[^>]+>", " ", page.partition("<body>")[2]).split())
    expected = (
        "Oil in place on 1 Jan 2030: 740.",
        "The largest gain is on drilling (+100.0 thousand)",
        "WET leave undrilled",
        "The answer does not drill WET, which the start does.",
        "&lt;i&gt;PAD −3,000.0 600.0 not moved",
        "&lt;i&gt;RIG 31 Jan 2030",
        "Heel to toe (100.0, 700.0, 8010.0) (300.0, 720.0, 8014.0)",
        "Opens on 31 Jan 2030 in place of 2 Mar 2030.",
        "CURVED 31 Jan 2030 – 300 STB/day",
        "70 from 1 Jan 2030 60 from 1 Jul 2030",
        "23.0 million 21.0 million 25.0 million",
        "by 7.5% on average, and by 10.0% at most.",
        "It put the gain at +8.00 million, and the full model at +10.0",
        "The drilling order",
        "The whole paths",
    )
    assert [words for words in expected if words not in text] == []


def test_a_move_is_told_in_words(development):
    (before,) = development[0].best.wells
    after = before.model_copy(update={"x": before.x - 300, "y": before.y + 400, "z": before.z + 12.3})
    said = what_changed(before, after, UNIT_SYSTEMS["FIELD"])
    assert said == "Moved 500 ft to the north-west and 12 ft down."
