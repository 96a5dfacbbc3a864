"""What is trusted without a check, what is named, and the gradient verb on a field's physics."""

from dataclasses import replace

import pytest
from adjoint.field_rock import CARLSON, INITIAL_WATER, ROCK_AND_FLUIDS, TWO_POINT
from adjoint.field_wells import FORMULA, PRODUCTIVITY, WELL_D_FACTOR, WELLS_AND_GROUPS
from adjoint.models import OIL_WATER
from adjoint.scenarios import AQUIFERS, CLOSED, swapped
from models import write_study

import opm_wellopt
from opm_wellopt.adjoint import uncovered


def test_every_tested_model_is_covered(flow):
    models = CLOSED | AQUIFERS | ROCK_AND_FLUIDS | WELLS_AND_GROUPS
    named = {name: uncovered(flow.deck(model)) for name, model in models.items()}
    assert {name: items for name, items in named.items() if items} == {}


def in_action(text):
    return OIL_WATER.adding(schedule=f"ACTIONX\n A /\n FOPT > 1 /\n/\n{text}ENDACTIO\nWPIMULT\n P 2 /\n/\n")


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            TWO_POINT.adding(grid="JFUNC\n WATER 20 /\n", schedule="CSKIN\n P 4* 2 /\n/\n" * 2),
            ["JFUNC", "CSKIN"],
        ),
        (TWO_POINT.adding(props="COPY\n SWL SWLPC /\n/\n"), ["SWLPC"]),
        (swapped(CARLSON, "0.1 0 2* KR", "0.1 4"), ["EHYSTR item 2"]),
        (OIL_WATER.adding(schedule="MULTPV\n 72*2 /\n"), ["MULTPV in SCHEDULE"]),
        (OIL_WATER.adding(schedule="WCONINJE\n I GAS OPEN RATE 9 4* 1e-4 /\n/\n"), ["WCONINJE item 10"]),
        (OIL_WATER.adding(schedule="GCONINJE\n G WATER RATE 9 5* NETV /\n/\n"), ["GCONINJE item 10"]),
        (
            OIL_WATER.adding(schedule="UDQ\n DEFINE FUX FOPR /\n/\nWELTARG\n I WRAT FUX /\n/\n"),
            ["WELTARG item 3"],
        ),
        (in_action("MULTZ\n 72*0.5 /\n"), ["MULTZ in ACTIONX"]),
        (
            in_action("COMPDAT\n P 2* 1 1 OPEN 5* 1e-4 /\n/\n"),
            ["COMPDAT item 12 in ACTIONX", "D-factors with WPIMULT"],
        ),
        (WELL_D_FACTOR.adding(schedule="WELPI\n P 3 /\n/\n"), ["D-factors with WELPI"]),
        (
            replace(PRODUCTIVITY, later=(*PRODUCTIVITY.later, (8, "COMPDAT\n P 2* 1 1 /\n/\n"))),
            ["COMPDAT after WELPI"],
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_anything_else_is_named_once(flow, model, expected):
    assert uncovered(flow.deck(model)) == expected


@pytest.mark.parametrize("model", [INITIAL_WATER, FORMULA], ids=["SWATINIT", "group control"])
def test_the_gradient_of_a_new_well_matches_differences_of_evaluate(tmp_path, caplog, model):
    well = {"name": "N", "type": "producer", "shape": "vertical", "x": 130.0, "y": 90.0, "skin": 40.0}
    well |= {"group": "G" if model is INITIAL_WATER else "A", "control": {"bhp": 150.0}}
    text = replace(model, steps=(1.0, 3.0, 4.0) + (8.0,) * 29).text()
    study = write_study(tmp_path, [well], text, economics={"oil_price": 400.0, "water_production_cost": 40.0})
    found = opm_wellopt.gradient(study, jobs=1)
    east, west = (
        opm_wellopt.evaluate(opm_wellopt.load_study(study, wells=[well | {"x": x}]), smooth=True, jobs=1).npv
        for x in (133.0, 127.0)
    )
    assert (found.source, "adjoint" in caplog.text) == ("adjoint", False)
    assert found.wells["N"]["x"] == pytest.approx((east - west) / 6.0, rel=0.05)
