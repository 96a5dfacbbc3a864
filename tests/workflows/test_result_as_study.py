"""The wells of a result can be given to a study as they are, as the first release allowed."""

import json
from datetime import date

import pytest
from models import NEW, QUICK, deck_text, write_study

import opm_wellopt

CURVED = {
    "name": "BENT",
    "type": "producer",
    "points": [[150.0, 900.0, 8010.0], [400.0, 1000.0, 8015.0], [700.0, 950.0, 8025.0]],
    "control": {"rate": 200.0, "bhp": 3000.0},
    "controls": [{"date": date(2031, 1, 1), "rate": 100.0}],
}


def test_deck_wells_and_new_ones_come_back_with_the_same_npv(tmp_path):
    wells = [{"name": "PRO1"}, NEW | {"open_date": date(2031, 1, 1)}, CURVED]
    study = write_study(tmp_path, wells, deck_text(steps=QUICK))
    first = opm_wellopt.evaluate(study)
    again = opm_wellopt.load_study(study, wells=json.loads(first.model_dump_json())["wells"])
    assert opm_wellopt.evaluate(again).npv == pytest.approx(first.npv, rel=1e-4)
