"""The sweep as the search uses it: on ordinary runs, on restarts, and for wells that barely exist."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from adjoint.models import BLACK_OIL, NX, NY, OIL_WATER, Well, cell
from adjoint.runs import EXACT, PRICES, TIGHT, Change
from adjoint.scenarios import (
    CARTER_TRACY,
    CROSSFLOW,
    EFFICIENCY,
    NO_REDISSOLVING,
    OIL_GAS,
    SWITCHING,
    TWO_PHASE_SECOND_FAMILY,
)

from opm_wellopt.adjoint import longest_step, sweep, unsupported
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.binaries import restarting
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.errors import SimulationError
from opm_wellopt.flow.simulator import Simulator

DECKS = Path(__file__).resolve().parents[3] / "shared" / "decks"
DEFAULTS = Simulator()


def adding_well(model, well):
    return replace(model, wells=(*model.wells, well))


def cosine_and_length(flow, model, changes, found):
    adjoint = np.array([change.predicted(model, found) for change in changes])
    differences = np.array([flow.difference(model, change, simulator=DEFAULTS) for change in changes])
    lengths = np.linalg.norm(adjoint), np.linalg.norm(differences)
    return adjoint @ differences / np.prod(lengths), lengths[0] / lengths[1]


@pytest.mark.parametrize("loose", [False, True])
def test_gradient_holds_with_flows_own_time_steps(flow, loose):
    model = replace(OIL_WATER, steps=(longest_step(600.0),) * 30).with_well("I", rate=150.0)
    model = adding_well(model, Well("J", 2, 4, "RATE", 40.0, 450.0, injects="WATER"))
    tolerances = ("--tolerance-mb=1e-4", "--tolerance-mb-relaxed=1e-3", "--tolerance-cnv=0.1")
    simulator = Simulator(arguments=(*tolerances, "--newton-min-iterations=1")) if loose else DEFAULTS
    found = sweep(flow.run(model, simulator).case, PRICES)
    rates = [Change(name, rate=3.0) for name in "IJQ"]
    factors = [Change("P", factors=tuple(0.4 * layer)) for layer in np.eye(3)]
    for changes in (rates, factors):
        cosine, length = cosine_and_length(flow, model, changes, found)
        assert cosine > 0.99
        assert length == pytest.approx(1.0, abs=0.05)


def test_a_well_that_switches_within_a_report_step_keeps_both_derivatives(flow):
    model = replace(SWITCHING, steps=(5.0, 10.0, 15.0, 60.0), schedule="TUNING\n 2 2 /\n/\n/\n")
    simulator = Simulator(arguments=(*TIGHT, "--enable-tuning=true"))
    found = sweep(flow.run(model, simulator).case, PRICES)
    for change in (Change("Q", rate=0.1), Change("Q", bhp=1.0)):
        expected = flow.difference(model, change, simulator=simulator)
        assert change.predicted(model, found) == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize(
    ("model", "well"),
    [
        (OIL_WATER, Well("Z", 3, 3, "RATE", 0.0, 450.0, injects="WATER", factors=(0.0, 5.0, 0.0))),
        (OIL_WATER, Well("Z", 3, 3, "LRAT", 0.0, 40.0, factors=(0.0, 5.0, 0.0))),
        (CROSSFLOW, Well("Z", 2, 3, "LRAT", 0.0, 40.0)),
        (CROSSFLOW, Well("Z", 2, 3, "RATE", 0.0, 900.0, injects="WATER")),
    ],
    ids=["injector", "producer", "producer with crossflow", "injector with crossflow"],
)
def test_a_well_at_zero_rate_has_the_derivative_for_opening_it(flow, model, well):
    idle = adding_well(model, well)
    # Flow's NPV jumps a little at zero itself, where it stops the well, so the slope is taken just above.
    gain = flow.run(idle.with_well("Z", rate=0.025)).npv() - flow.run(idle.with_well("Z", rate=0.005)).npv()
    assert sweep(flow.run(idle).case, PRICES).rate["Z"] == pytest.approx(gain / 0.02, rel=0.02)


def test_steps_without_any_well_are_swept_too(flow):
    model = replace(OIL_WATER, wells=(Well("Z", 3, 3, "LRAT", 1.0, 40.0, opens=3),))
    expected = flow.difference(model, Change("Z", rate=0.01)) / 0.01
    assert sweep(flow.run(model).case, PRICES).rate["Z"] == pytest.approx(expected, rel=0.01)


def test_without_wells_a_unit_of_oil_is_worth_its_price(flow):
    prices = replace(PRICES, water_production=0.0, discount_rate=0.0)
    found = sweep(flow.run(replace(OIL_WATER, wells=())).case, prices)
    assert found.rate == {}
    assert found.production == pytest.approx(prices.oil * sum(OIL_WATER.steps), rel=1e-3)


def test_a_shut_well_is_listed_with_zeros(flow):
    model = adding_well(OIL_WATER, Well("Z", 3, 3, "LRAT", 10.0, 40.0, status="SHUT"))
    found = sweep(flow.run(model).case, PRICES)
    assert (found.rate["Z"], found.bhp["Z"]) == (0.0, 0.0)
    assert found.connections["Z"] == {cell(3, 3, k): 0.0 for k in (1, 2, 3)}


def test_a_tiny_connection_has_the_derivative_for_widening_it(flow):
    model = CROSSFLOW.with_well("P", factors=(8e-6, 1.0, 8.0))
    gain = flow.run(model.with_well("P", factors=(2e-3, 1.0, 8.0))).npv() - flow.run(model).npv()
    found = sweep(flow.run(model).case, PRICES)
    assert found.connections["P"][cell(6, 4, 1)] == pytest.approx(gain / (2e-3 - 8e-6), rel=0.02)


@pytest.mark.parametrize("injects", ["WATER", ""], ids=["injection", "production"])
def test_opportunity_is_the_worth_of_a_small_new_well(flow, injects):
    # Factors in the ratio of kh, and so small that the drawdown dwarfs all differences between the layers.
    model = replace(
        BLACK_OIL, grid="EQUALS\n PERMX 50 3 3 2 2 1 3 /\n PERMY 50 /\n PERMY 200 3 3 2 2 3 3 /\n/\n"
    )
    mode, limit = ("RATE", 1000.0) if injects else ("LRAT", 1.0)
    probe = Well("Z", 3, 2, mode, 0.05, limit, injects=injects, factors=(3e-4, 3e-4, 6e-4))
    gain = flow.run(adding_well(model, probe)).npv() - flow.run(model).npv()
    found = sweep(flow.run(model).case, PRICES)
    assert (found.injection if injects else found.production)[cell(3, 2, 1)] == pytest.approx(
        gain / 0.05, rel=0.02
    )


def test_opportunity_is_nan_only_where_a_column_has_no_active_cell(flow):
    model = OIL_WATER.adding(
        grid="ACTNUM\n 72*1 /\nEQUALS\n ACTNUM 0 2 2 3 3 1 3 /\n ACTNUM 0 4 4 2 2 1 2 /\n/\n"
    )
    found = pickle.loads(pickle.dumps(sweep(flow.run(model).case, PRICES)))
    for worth in (found.injection, found.production):
        assert worth.shape == (NX * NY,)
        assert np.flatnonzero(np.isnan(worth)).tolist() == [cell(2, 3, 1)]
    assert list(found.connections["P"]) == [cell(6, 4, k) for k in (1, 2, 3)]


def test_a_model_without_water_has_no_injection_map(flow):
    found = sweep(flow.run(OIL_GAS).case, PRICES)
    assert np.isnan(found.injection).all()
    assert np.isfinite(found.production).all()


@pytest.mark.parametrize("history", [NO_REDISSOLVING, CARTER_TRACY], ids=["live oil", "aquifer"])
def test_only_the_time_after_the_decision_counts_with_or_without_a_restart(flow, history):
    model = adding_well(history, Well("N", 3, 3, "LRAT", 10.0, 20.0, opens=4))
    prices = replace(PRICES, decision_day=sum(model.steps[:4]))
    expected = flow.difference(model, Change("N", rate=0.1), prices=prices) / 0.1
    whole = flow.run(model)
    deck = restarting(flow.deck(model), whole.case.with_suffix(".UNRST").read_bytes(), 4, prices.decision_day)
    deck = replace(deck, schedule=deck.schedule.adding(0.0, Keyword("SKIPREST")))
    resumed = flow.run_deck(deck.without("EQUIL", "RSVD"))
    for run in (whole, resumed):
        assert sweep(run.case, prices).rate["N"] == pytest.approx(expected, rel=0.01)


@pytest.mark.skipif(not shutil.which("flow"), reason="no flow program on PATH")
@pytest.mark.parametrize("model", [TWO_PHASE_SECOND_FAMILY, NO_REDISSOLVING], ids=["two phases", "live oil"])
def test_output_of_the_flow_program_serves_too(flow, model):
    program = Simulator((shutil.which("flow"),), EXACT.arguments)
    change = Change("P", bhp=0.1, factors=(-0.005, 0.0, 0.0))
    expected = flow.difference(model, change, simulator=program)
    found = sweep(flow.run(model, program).case, PRICES)
    assert change.predicted(model, found) == pytest.approx(expected, rel=0.01)


@pytest.mark.skipif(not DECKS.exists(), reason="the public decks in ../shared/decks are absent")
def test_spe1(flow):
    deck = read_deck(DECKS / "spe1" / "SPE1CASE2.DATA")
    deck = replace(deck, schedule=deck.schedule.until(1825.0))
    prices = replace(PRICES, oil=70.0, gas=2.0)

    def run(rate):
        target = Keyword.of("WELTARG", [Record.of("PROD", "ORAT", rate)])
        return flow.run_deck(replace(deck, schedule=deck.schedule.adding(0.0, target)), DEFAULTS)

    expected = (run(20500.0).npv(prices) - run(19500.0).npv(prices)) / 1000.0
    assert sweep(run(20000.0).case, prices).rate["PROD"] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("suffix", "kept", "cause"),
    [
        (".INIT", None, "CASE.INIT"),
        (".UNRST", 0.5, "CASE"),
        (".UNRST", 0.0, "RPTRST"),
        (".UNSMRY", 0.0, "CASE"),
    ],
)
def test_missing_or_cut_output_is_a_simulation_error(flow, tmp_path, suffix, kept, cause):
    case = Path(shutil.copytree(flow.run(EFFICIENCY).case.parent, tmp_path / "run")) / "CASE.DATA"
    damaged = case.with_suffix(suffix)
    content = damaged.read_bytes()
    damaged.unlink()
    if kept is not None:
        damaged.write_bytes(content[: int(kept * len(content))])
    with pytest.raises(SimulationError, match=cause):
        sweep(case, PRICES)


def test_unsupported_names_each_keyword_once_in_the_decks_order():
    names = ["OIL", "VAPOIL", "STONE1", "AQUCT", "GCONPROD", "DRSDT", "WELSEGS", "GCONPROD", "WEFAC"]
    assert unsupported(iter(names)) == ["VAPOIL", "GCONPROD", "WELSEGS"]
