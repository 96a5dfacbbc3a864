"""The sweep as the search uses it: on ordinary runs, on restarts, and for wells that barely exist."""

import json
import pickle
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from adjoint.field_wells import OPEN_SUBGROUPS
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

from opm_wellopt.adjoint import longest_step, sweep
from opm_wellopt.adjoint.linear.solver import TransposedSolver
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.keywords import Keyword, Record
from opm_wellopt.deck.reading.binaries import restarting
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


def test_derivatives_by_step_are_those_for_a_change_in_that_step_alone(flow):
    def changed(sign):
        targets = "WELTARG\n I WRAT {} /\n P BHP {} /\n/\n"
        later = ((3, targets.format(220 + sign, 185)), (4, targets.format(220, 185)))
        later += ((7, targets.format(220, 185 + 0.3 * sign)), (8, targets.format(220, 185)))
        return flow.run(replace(OIL_WATER, later=later)).npv()

    found = sweep(flow.run(OIL_WATER).case, PRICES)
    assert found.days == pytest.approx(np.cumsum((0.0, *OIL_WATER.steps)))
    predicted = found.rate_by_step["I"][3] + 0.3 * found.bhp_by_step["P"][7]
    assert predicted == pytest.approx((changed(1) - changed(-1)) / 2, rel=0.01)
    assert sum(found.rate_by_step["I"]) == pytest.approx(found.rate["I"])
    assert (list(found.rate_by_step), list(found.bhp_by_step)) == (["I", "Q"], ["P"])
    added = dict(list(asdict(found).items())[5:])
    assert json.loads(json.dumps(added)) == added


def test_a_repeated_factor_scales_with_the_first(flow):
    def repeated(first):
        again = f"COMPDAT\n P 2* 1 1 OPEN 1* {first / 4} 0.2 /\n/\n"
        return replace(OIL_WATER.with_well("P", factors=(first, 4.0, 8.0)), later=((5, again),))

    expected = (flow.run(repeated(6.1)).npv() - flow.run(repeated(5.9)).npv()) / 0.2
    found = sweep(flow.run(repeated(6.0)).case, PRICES)
    assert found.connections["P"][cell(6, 4, 1)] == pytest.approx(expected, rel=0.01)


def test_a_factor_that_flow_computes_counts_before_its_multiplier(flow):
    grid = "EQUALS\n PERMX 100 6 6 4 4 1 1 /\n PERMY 100 /\n/\n"
    peaceman = 0.00852702 * 2 * np.pi * 100 * 8 / np.log(0.14 * np.hypot(40, 40) / 0.1)
    given = replace(OIL_WATER, grid=grid, dip=0.0, schedule="WPIMULT\n P 0.2 /\n/\n")
    given = given.with_well("P", factors=(peaceman, 4.0, 8.0))
    computed = replace(given, schedule="COMPDAT\n P 2* 1 1 OPEN 2* 0.2 /\n/\n" + given.schedule)
    found = [
        sweep(flow.run(model).case, PRICES).connections["P"][cell(6, 4, 1)]
        for model in (given, computed.with_well("P", factors=(0.0, 4.0, 8.0)))
    ]
    assert found[1] == pytest.approx(found[0], rel=0.01)


def test_names_that_share_their_first_eight_characters_are_told_apart(flow):
    # In another order than the alphabet's, which is the summary's.
    names = {"I": "INJECTOR-1", "P": "PRODUCER-9", "Q": "PRODUCER-10", "R": "PRODUCER", "S": "PRODUCER-2"}
    short = OPEN_SUBGROUPS.adding(schedule="GCONPROD\n B LRAT 3* 70 RATE /\n/\n")
    groups = {"A": "PLATFORM-WEST", "B": "PLATFORM-EAST", "G": "G"}
    long = replace(
        short,
        wells=tuple(replace(well, name=names[well.name], group=groups[well.group]) for well in short.wells),
        schedule=short.schedule.replace(" A ", f" {groups['A']} ").replace(" B ", f" {groups['B']} "),
    )
    expected, found = (sweep(flow.run(model).case, PRICES) for model in (short, long))
    for name, long_name in names.items():
        assert found.rate[long_name] == pytest.approx(expected.rate[name], rel=1e-3)
        assert found.bhp[long_name] == pytest.approx(expected.bhp[name], rel=1e-3)
        assert found.connections[long_name] == pytest.approx(expected.connections[name], rel=1e-3)


@pytest.mark.parametrize("failures", [1, 5])
def test_one_step_that_cannot_be_solved_does_not_lose_the_gradient(flow, monkeypatch, failures):
    solve, steps = TransposedSolver.solve, iter(range(100))

    def failing(solver, jacobian, right, *others):
        fails = 12 <= next(steps) < 12 + failures
        return (np.full_like(right, np.nan), np.inf) if fails else solve(solver, jacobian, right, *others)

    case = flow.run(replace(OIL_WATER, steps=(8.0,) * 30)).case
    expected = sweep(case, PRICES)
    monkeypatch.setattr(TransposedSolver, "solve", failing)
    if failures > 1:
        with pytest.raises(SimulationError, match="did not converge in the step to day 120"):
            sweep(case, PRICES)
        return
    found = sweep(case, PRICES)
    assert found.rate == pytest.approx(expected.rate, rel=0.05)
    assert ["day 144" in warning for warning in found.warnings] == [True]


def test_steps_without_any_well_are_swept_too(flow):
    model = replace(OIL_WATER, wells=(Well("Z", 3, 3, "LRAT", 1.0, 40.0, opens=3),))
    expected = flow.difference(model, Change("Z", rate=0.01)) / 0.01
    assert sweep(flow.run(model).case, PRICES).rate["Z"] == pytest.approx(expected, rel=0.01)


def test_without_wells_the_derivative_for_oil_is_its_price(flow):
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
def test_opportunity_is_the_gain_from_a_small_new_well(flow, injects):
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
    for by_column in (found.injection, found.production):
        assert by_column.shape == (NX * NY,)
        assert np.flatnonzero(np.isnan(by_column)).tolist() == [cell(2, 3, 1)]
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


@pytest.mark.skipif(not DECKS.exists(), reason="the public decks in ../shared/decks are absent")
def test_a_well_that_flow_connects_along_its_trajectory(flow):
    deck = read_deck(DECKS / "opm" / "SPE1CASE1_WELTRAJ.DATA")
    deck = replace(deck, schedule=deck.schedule.until(365.0))

    def run(rate):
        target = Keyword.of("WELTARG", [Record.of("PROD", "ORAT", rate)])
        return flow.run_deck(replace(deck, schedule=deck.schedule.adding(0.0, target)), DEFAULTS)

    expected = (run(10100.0).npv() - run(9900.0).npv()) / 200.0
    assert sweep(run(10000.0).case, PRICES).rate["PROD"] == pytest.approx(expected, rel=0.05)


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
