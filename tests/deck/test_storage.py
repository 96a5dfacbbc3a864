"""Storage decks, whose oil phase is brine."""

import pytest
from models import cartesian, keyword, needs_flow, run_flow, write_study

import opm_wellopt

AQUIFER = (
    "RUNSPEC\nDIMENS\n 6 6 2 /\nOIL\nGAS\nDISGAS\nCO2STORE\nMETRIC\nSTART\n 1 JAN 2030 /\n"
    "WELLDIMS\n 3 3 2 3 /\nTABDIMS\n/\nEQLDIMS\n/\nUNIFOUT\n"
    f"GRID\n{cartesian(top=1800)}PERMX\n 72*50 /\nPERMY\n 72*50 /\nPERMZ\n 72*5 /\nPORO\n 72*0.25 /\n"
    "PROPS\nROCK\n 180 4e-5 /\nSGOF\n 0 0 1 0\n 0.5 0.3 0.1 0\n 0.85 1 0 0 /\nRTEMP\n 70 /\n"
    "SOLUTION\nEQUIL\n 1800 180 2500 0 500 0 1 1 0 /\nRSVD\n 0 0\n 2500 0 /\nSUMMARY\nFOPT\nSCHEDULE\n"
    + keyword("WELSPECS", "RELIEF G 2 2 1* OIL")
    + keyword("COMPDAT", "RELIEF 2* 1 2 OPEN 2* 0.2")
    + keyword("WCONPROD", "RELIEF OPEN BHP 5* 150")
    + "TSTEP\n 3*100 /\n"
)


@needs_flow
def test_brine_is_paid_for_as_water_and_not_sold_as_oil(tmp_path, caplog):
    prices = {"oil_price": 400.0, "water_production_cost": 3.0}
    path = write_study(tmp_path, [], AQUIFER, economics=prices, simulator={"command": "flow"})
    found = opm_wellopt.evaluate(path)
    brine = run_flow(tmp_path / "CASE.DATA", program=True).numpy_vector("FOPT")[-1]
    assert brine > 1000
    assert (found.oil, found.water_produced, found.npv) == pytest.approx((0, brine, -3 * brine), rel=1e-3)
    assert "Flow's oil is brine" in caplog.text
