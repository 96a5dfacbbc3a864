"""Two-phase decks without EQUIL, and saturation end points that are off by round-off."""

import numpy as np
import pytest
import resfo
from models import (
    GAS,
    OIL_WATER,
    WELLS,
    array,
    deck_text,
    flow_npv,
    needs_flow,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import SimulationError

STEPS = "TSTEP\n 1 2 3 /\n"
STILL = [{"name": "PRO1", "vary": []}]
ARRAYS = "PRESSURE\n 72*3500 /\nSWAT\n 36*0.2 36*0.4 /\n"
SAME_STATE = {
    "operations": "EQUALS\n PRESSURE 1700 /\n SWAT 0.2 /\n/\nADD\n PRESSURE 50 /\n/\n"
    "MULTIPLY\n PRESSURE 2 /\n SWAT 2 4* 2 2 /\n/\n",
    "a copy of the absent phase, and an open box": "SGAS\n 72*0.2 /\nCOPY\n SGAS SWAT /\n/\n"
    "OPERATE\n PRESSURE 6* MULTA SGAS 0 3500 /\n/\nBOX\n 1 6 1 6 2 2 /\nSWAT\n 36*0.4 /\n",
    "import": "IMPORT\n 'STATE.BIN' /\n",
}


def npv(folder, text, **tables):
    return opm_wellopt.evaluate(write_study(folder, STILL, text, **tables), jobs=1).npv


@pytest.fixture(scope="module")
def npv_from_arrays(tmp_path_factory):
    return npv(tmp_path_factory.mktemp("arrays"), deck_text(solution=ARRAYS, steps=STEPS))


@pytest.mark.parametrize("way", SAME_STATE)
def test_an_oil_water_deck_may_set_its_state_in_any_way(tmp_path, npv_from_arrays, way):
    state = [("PRESSURE", np.full(72, 3500.0)), ("SWAT    ", np.repeat([0.2, 0.4], 36))]
    resfo.write(tmp_path / "STATE.BIN", state)
    assert npv(tmp_path, deck_text(solution=SAME_STATE[way], steps=STEPS)) == pytest.approx(npv_from_arrays)


@needs_flow
@pytest.mark.parametrize(
    ("phases", "props", "saturation"),
    [
        ("OIL\nWATER\n", OIL_WATER, "SWAT"),
        ("OIL\nGAS\n", OIL_WATER.partition("SWOF")[0] + GAS, "SGAS"),
    ],
    ids=["oil-water", "oil-gas"],
)
def test_a_state_from_equals_gives_what_flows_own_two_phase_model_does(tmp_path, phases, props, saturation):
    wells = "WELSPECS\n PRO1 G 3 3 1* OIL /\n/\nCOMPDAT\n PRO1 2* 1 2 OPEN 2* 0.5 /\n/\n"
    wells += "WCONPROD\n PRO1 OPEN BHP 5* 3000 /\n/\n"
    solution = f"EQUALS\n PRESSURE 3500 /\n {saturation} 0.2 /\n/\n"
    text = deck_text(phases=phases, props=props, solution=solution, wells=wells, steps=STEPS)
    prices = {"oil_price": 70.0}
    found = npv(tmp_path, text, economics=prices)
    assert found == pytest.approx(flow_npv(run_flow(tmp_path / "CASE.DATA", program=True), prices), rel=5e-3)


@needs_flow
def test_a_two_phase_restart_runs_on_the_flow_program(tmp_path):
    (tmp_path / "BASE.DATA").write_text(deck_text(steps="RPTRST\n BASIC=2 /\n" + STEPS))
    base = run_flow(tmp_path / "BASE.DATA", program=True)
    text = deck_text(runspec="UNIFIN\n", solution="RESTART\n BASE 1 /\n", steps=STEPS)
    found = npv(tmp_path, text.replace("SCHEDULE\n", "SCHEDULE\nSKIPREST\n"))
    assert found == pytest.approx(flow_npv(base, after=1.0), rel=1e-3)


def test_a_gas_water_deck_may_set_its_state_by_operations(tmp_path):
    props = OIL_WATER[OIL_WATER.index("PVTW") : OIL_WATER.index("SWOF")] + GAS.partition("SGOF")[0]
    props += "SWFN\n 0.2 0 0\n 1 1 0 /\nSGFN\n 0 0 0\n 0.8 1 0 /\n"
    wells, prices = WELLS.replace("OIL", "GAS"), {"oil_price": 0.0, "gas_price": 2.0}
    texts = (
        deck_text(phases="GAS\nWATER\n", props=props, solution=solution, wells=wells, steps=STEPS)
        for solution in (ARRAYS, SAME_STATE["operations"])
    )
    from_arrays, from_operations = (npv(tmp_path, text, economics=prices) for text in texts)
    assert from_operations == pytest.approx(from_arrays)
    assert from_arrays > 0


def scaled(swcr):
    props = OIL_WATER + GAS + array("SWL", np.full(72, 0.2)) + array("SWCR", swcr)
    return deck_text(phases="OIL\nWATER\nGAS\n", runspec="ENDSCALE\n/\n", props=props, steps=STEPS)


SECOND_FAMILY = (
    "SWFN\n 0.2 0 0\n 0.4 0.07 0\n 0.6 0.27 0\n 0.8 0.6 0\n 1 1 0 /\nSGFN\n 0 0 0\n 0.799999 1 0 /\n"
    "SOF3\n 0 0 0\n 0.2 0 0.01\n 0.4 0.06 0.06\n 0.6 0.33 0.33\n 0.8 0.9 0.9 /\nSCALECRS\n YES /\n"
)
ROUNDED = {
    "SGOF": three_phase(steps=STEPS).replace(" 0.7 0.8 0 0\n", ""),
    "SGFN": three_phase(runspec="ENDSCALE\n/\n", steps=STEPS)
    .replace(OIL_WATER, OIL_WATER.partition("SWOF")[0])
    .replace(GAS, GAS.partition("SGOF")[0] + SECOND_FAMILY),
    "arrays": scaled(np.full(72, 0.19999)),
}


@pytest.fixture(scope="module")
def npv_with_exact_tables(tmp_path_factory):
    return npv(tmp_path_factory.mktemp("exact"), three_phase(steps=STEPS))


@pytest.mark.parametrize("where", ROUNDED)
def test_end_points_that_are_off_by_round_off_run(tmp_path, caplog, npv_with_exact_tables, where):
    assert npv(tmp_path, ROUNDED[where]) == pytest.approx(npv_with_exact_tables, rel=1e-3)
    assert "disagree by round-off" in caplog.text


def test_one_wrong_end_point_among_rounded_ones_is_refused_with_a_remedy_that_works(tmp_path):
    text = scaled(np.where(np.arange(72) == 40, 0.1, 0.19999))
    with pytest.raises(SimulationError, match=r"SWL <= SWCR.*\(5, 1, 2\).*SWCR = 0.1,.*consistency=false"):
        npv(tmp_path, text)
    assert npv(tmp_path, text, simulator={"arguments": ["--check-satfunc-consistency=false"]}) > 0
