"""Gas that is burnt, bought or put back earns nothing. Expected values are Flow's own sales."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from models import NEW, WELLS, action, by_hand, keyword, needs_flow, run_flow, three_phase, write_study

import opm_wellopt
from opm_wellopt import load_study
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.physics.dense_gas import can_be_dense_gas
from opm_wellopt.deck.reading.fuel import scheduled_fuel
from opm_wellopt.economics import Prices, Production, present_value
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity, Restart
from opm_wellopt.lumping import BlockPlan
from opm_wellopt.problem.problem import Problem
from opm_wellopt.workflows.inspection import open_evaluator

GAS_CAP = "EQUIL\n 8000 3500 9000 0 8020 0 /\n"
ONLY_GAS = {"oil_price": 0.0, "gas_price": 2.0}
STILL = [{"name": "PRO1", "vary": []}]
FIRST, SECOND = "TSTEP\n 1 3 9 18 /\n", "TSTEP\n 2*15 /\n"
GROUPS = keyword("GRUPTREE", "G PLAT", "PLAT FIELD") + keyword("GEFAC", "G 0.5", "PLAT 0.8")
BURNING = GROUPS + keyword("GCONSUMP", "G 500", "FIELD 30")
LATER = keyword("GCONSUMP", "PLAT 200 40", "G 400", "NOWHERE 50") + keyword("GEFAC", "'G*' 1")
FUEL = 31 * (500 * 0.4 + 30) + 30 * (600 * 0.8 + 30)
REINJECTING = (
    keyword("WELSPECS", "GI G 6 6 1* GAS")
    + keyword("COMPDAT", "GI 2* 1 1 OPEN 2* 0.5")
    + keyword("WCONINJE", "GI GAS OPEN GRUP 2* 6000")
    + keyword("GCONINJE", "FIELD GAS REIN 2* 0.5")
)


def deck(first=BURNING, later=LATER, **options):
    options = {"solution": GAS_CAP, "wells": WELLS + first, "steps": FIRST + later + SECOND} | options
    return three_phase(**options).replace("SUMMARY\n", "SUMMARY\nFGST\nFGCT\nFGIMT\n")


def evaluated(folder, text, wells=STILL, **tables):
    return opm_wellopt.evaluate(write_study(folder, wells, text, economics=ONLY_GAS, **tables), jobs=1)


def sales_less_imports(summary):
    return summary.numpy_vector("FGST")[-1] - summary.numpy_vector("FGIMT")[-1]


@pytest.mark.parametrize(
    "text",
    [
        deck(BURNING + REINJECTING),
        deck(
            "UDQ\n DEFINE FUFUEL 0.1 * FGPR /\n/\n" + keyword("GCONSUMP", "FIELD FUFUEL"),
            action("FGPT > 0", keyword("GCONSUMP", "G 200")),
            runspec="UDQDIMS\n/\nUDADIMS\n 5 1* 5 /\n",
        ),
    ],
    ids=["groups, imports and re-injection", "a UDQ and an action"],
)
def test_only_the_gas_that_is_sold_earns_money(tmp_path, text):
    found, summary = evaluated(tmp_path, text), by_hand(tmp_path, text)
    assert summary.numpy_vector("FGCT")[-1] > 0.01 * found.gas
    assert found.npv == pytest.approx(2 * sales_less_imports(summary), rel=1e-4)
    assert sum(year.net for year in found.cash_flow) == pytest.approx(found.npv)
    assert found.gas == pytest.approx(summary.numpy_vector("FGPT")[-1], rel=1e-4)


def test_the_fuel_in_the_schedule_is_what_flow_reports(tmp_path):
    summary = by_hand(tmp_path, deck())
    (tmp_path / "CASE.DATA").write_text(deck())
    fuel = scheduled_fuel(read_deck(tmp_path / "CASE.DATA"), np.append(0.0, summary.numpy_vector("TIME")))
    assert fuel[1:] == pytest.approx(summary.numpy_vector("FGCT"))
    assert fuel[-1] == pytest.approx(FUEL)


@needs_flow
def test_a_flow_program_that_does_not_report_fuel_burns_it_too(tmp_path):
    found = evaluated(tmp_path, deck(), simulator={"command": "flow"})
    assert found.npv == pytest.approx(2 * (found.gas - FUEL))


def test_fuel_that_only_the_restart_file_has_is_burnt(tmp_path):
    (tmp_path / "BASE.DATA").write_text(deck("RPTRST\n BASIC=2 /\n" + BURNING, steps=FIRST))
    run_flow(tmp_path / "BASE.DATA")
    text = deck(runspec="UNIFIN\n", solution="RESTART\n BASE 4 /\n", wells="", steps=SECOND)
    problem = Problem.of(load_study(write_study(tmp_path, [NEW], text, economics=ONLY_GAS)))
    with open_evaluator(problem, 1) as evaluator:
        for fidelity in (Fidelity(), Fidelity(lumping=BlockPlan(0.3))):
            trial = evaluator.evaluate(Request(problem.start, fidelity))
            assert trial.npv == pytest.approx(2 * (trial.outcomes[0].production.gas[-1] - 30 * 230))


def test_every_kind_of_run_burns_the_fuel_after_the_decision_date(tmp_path):
    schedule = {"decision_date": date(2030, 2, 1)}
    problem = Problem.of(
        load_study(write_study(tmp_path, [NEW], deck(), economics=ONLY_GAS, schedule=schedule))
    )
    assert any("bought at gas_price" in warning for warning in problem.realizations[0].warnings)
    assert not can_be_dense_gas(problem.realizations[0].deck)
    with open_evaluator(problem, 1) as evaluator:
        full = evaluator.evaluate(Request(problem.start, Fidelity(keep_state=True)))
        restarted = Fidelity(restart=Restart(full.keys, is_exact=False))
        others = (restarted, replace(restarted, lumping=BlockPlan(0.3)))
        for trial in (full, *(evaluator.evaluate(Request(problem.start, each)) for each in others)):
            production = trial.outcomes[0].production
            produced = production.gas[-1] - np.interp(31, production.days, production.gas)
            assert trial.npv == pytest.approx(2 * (produced - 30 * 510), rel=1e-5)


def test_fuel_moves_the_economic_limit_but_does_not_shrink_the_turnover():
    none = np.zeros(4)
    gas, fuel = np.array([0.0, 30, 45, 50]), np.array([0.0, 10, 20, 30])
    production = Production(np.arange(4.0), none, gas, none, none, none, fuel)
    prices = Prices(oil=0.0, gas=2.0, economic_limit=True)
    assert (prices.for_sweep(production, False).last_day, present_value(production, prices)) == (2, 2 * 25)
    assert present_value(production, prices.turnover()) == 2 * 50


def test_a_fixed_amount_of_fuel_leaves_the_derivatives_as_they_are(tmp_path):
    derivatives = []
    for text in (deck(), deck(GROUPS, keyword("GEFAC", "G 1"))):
        problem = Problem.of(load_study(write_study(tmp_path, [NEW], text, economics=ONLY_GAS)))
        with open_evaluator(problem, 1) as evaluator:
            trial = evaluator.evaluate(Request(problem.start, Fidelity(gradient=True)))
        derivatives.append(trial.outcomes[0].sensitivities.connections["NEW"])
    assert any(derivatives[0].values())
    assert derivatives[0] == pytest.approx(derivatives[1])


def test_a_cost_that_lets_reinjected_gas_earn_money_is_a_warning(tmp_path):
    study = write_study(
        tmp_path, STILL, deck(REINJECTING, ""), economics=ONLY_GAS | {"gas_injection_cost": 0.1}
    )
    assert any("GCONINJE re-injects" in text for text in opm_wellopt.check(study, simulate=False).warnings)


@pytest.mark.parametrize("burns", [True, False])
def test_only_decks_that_burn_gas_lose_the_runs_stored_without_fuel(tmp_path, monkeypatch, burns):
    problem = Problem.of(load_study(write_study(tmp_path, text=deck() if burns else deck("", ""))))
    with open_evaluator(problem, 1) as evaluator:
        base = evaluator.base_deck(problem.realizations[0], Fidelity())
    now = base.fingerprint
    monkeypatch.setattr("opm_wellopt.simulation.requests.gas_consumption", lambda deck: [])
    assert (replace(base).fingerprint != now) == burns
