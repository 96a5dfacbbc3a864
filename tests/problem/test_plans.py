"""Periods, rigs and totals: the decks that they give, their derivatives, and what is refused."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from models import NEW, PRICES, WELLS, action, by_hand, deck_text, flow_npv, keyword, three_phase, write_study
from scipy.optimize import LinearConstraint, minimize

import opm_wellopt
from opm_wellopt import InputError
from opm_wellopt.deck.editing.proof import unasked_differences
from opm_wellopt.deck.editing.wells import with_wells
from opm_wellopt.deck.reading.well_states import read_well_states
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity
from opm_wellopt.problem.design import with_well
from opm_wellopt.problem.design_json import design_from_json, design_to_json
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.wells.editing import well_edits
from opm_wellopt.search.choices.drilling_order import with_undrilled_from
from opm_wellopt.variables.chain_rule import adjoint_gradient
from opm_wellopt.variables.rate_limits import RateLimits
from opm_wellopt.variables.space import Space
from opm_wellopt.variables.timing import gain_per_day_earlier
from opm_wellopt.workflows.inspection import open_evaluator

MONEY = PRICES | {"discount_rate": 0.1}
RIG = [{"name": "RIG"}]
INJECTOR = NEW | {"type": "injector", "vary": ["rate"], "control": {"rate": 300.0, "bhp": 9000.0}}


def problem_of(folder, wells, text, **tables):
    return Problem.of(opm_wellopt.load_study(write_study(folder, wells, text, **tables)))


def written(problem, design):
    first = problem.realizations[0]
    return with_wells(first.deck, first.wells, well_edits(problem.wells, design, first))


@pytest.fixture(scope="module")
def flood(tmp_path_factory):
    """The deck's producer on BHP by period, and two new injectors that share a rig and a total."""
    by_period = {"periods": 2, "vary": ["bhp"], "bounds": {"bhp": [2000.0, 3400.0]}}
    drilled = {"drill_days": 60, "periods": [date(2030, 7, 20), date(2030, 12, 17)]}
    wells = [
        {"name": "PRO1", "control": {"bhp": 3000.0}} | by_period,
        INJECTOR | drilled | {"name": "I1", "max_change": {"rate": 100.0}},
        INJECTOR | drilled | {"name": "I2", "cell": [6, 6], "optional": True},
    ]
    text = deck_text(wells=WELLS.replace("BHP 2* 4200", "RATE 200 1* 9000"), steps="TSTEP\n 25*20 /\n")
    totals = [{"wells": ["I1", "I2"], "max_rate": 700.0}]
    return problem_of(tmp_path_factory.mktemp("flood"), wells, text, economics=MONEY, rigs=RIG, totals=totals)


def space_of(problem):
    return Space(problem, [spec.free for spec in problem.wells])


def test_derivatives_by_period_and_for_an_earlier_day_are_those_of_flow(flood):
    space = space_of(flood)
    with open_evaluator(flood, 1) as evaluator:

        def npv(design):
            return evaluator.evaluate(Request(design)).npv

        trial = evaluator.evaluate(Request(flood.start, Fidelity(gradient=True)))
        gradient = adjoint_gradient(flood, space, space.start, trial)
        labels = [(variable.well, variable.name, variable.period) for variable in space.variables]
        for n in map(labels.index, [(0, "bhp", 1), (1, "rate", 0), (2, "rate", 2)]):
            step = 0.2 * np.eye(len(space))[n]
            difference = npv(space.design(space.start + step)) - npv(space.design(space.start - step))
            assert gradient[n] == pytest.approx(difference / 0.4, rel=0.05)
        well = flood.start[2]
        later = with_well(flood.start, 2, replace(well, open_day=well.open_day + 20))
        worth = gain_per_day_earlier(trial.outcomes[0].sensitivities, "I2", well.open_day)
        assert worth == pytest.approx((trial.npv - npv(later)) / 20, rel=0.1)


def test_the_nearest_vector_within_changes_and_totals_is_what_a_general_solver_finds(flood):
    space = space_of(flood)
    limits, rng = RateLimits(flood, space), np.random.default_rng(0)
    # Two pressures, then three rates for each injector, in units of 60.
    first, second = np.eye(8)[2:5], np.eye(8)[5:]
    rules = [
        LinearConstraint(60 * np.diff(first, axis=0), -100, 100),
        LinearConstraint(60 * (first + second), ub=700),
    ]
    for u in rng.uniform(0, 10, (5, 8)):
        nearest = limits.nearest(u)
        found = minimize(lambda v: ((v - u) ** 2).sum(), space.start, bounds=[(0, 10)] * 8, constraints=rules)  # noqa: B023
        assert nearest == pytest.approx(found.x, abs=1e-3)
        assert flood.is_feasible(space.design(nearest))
        assert not flood.is_feasible(space.design(u))


def test_at_a_total_the_gradient_trades_one_well_for_the_other(flood):
    space = space_of(flood)
    u = np.array([5.0, 5.0, *[350 / 60] * 6])
    along = RateLimits(flood, space).along(u, np.array([7.0, -7.0, 3.0, 3.0, 3.0, 1.0, 1.0, 1.0]))
    assert along == pytest.approx([7, -7, 1, 1, 1, -1, -1, -1])


def test_all_plans_have_the_same_report_steps_and_survive_the_journal(flood):
    start = with_well(flood.start, 1, flood.start[1].with_targets({("rate", 1): 350.0}))
    designs = [flood.plan.in_order(start, order) for order in ([0, 1, 2], [0, 2, 1], [0, 1])]
    assert [[well.open_day for well in d[1:]] for d in designs] == [[60, 120], [120, 60], [60, None]]
    assert len({tuple(step.end for step in written(flood, d).schedule.steps) for d in designs}) == 1
    for design in designs:
        assert flood.is_feasible(design)
        assert design_from_json(json.loads(json.dumps(design_to_json(design))), flood.start) == design


def test_periods_give_the_run_of_a_deck_written_by_hand(tmp_path):
    """Through a shut-in and a later control of the deck, and from a rate of zero."""

    def schedule(*events):
        return "".join(f"{event}TSTEP\n 2*50 /\n" for event in events)

    def producer(status, rate):
        return keyword("WCONPROD", f"'PRO1' {status} LRAT 3* {rate} 1* 1000")

    def gas(rate):
        return keyword("WCONINJE", f"'INJ' GAS OPEN RATE {rate} 1* 6000")

    shut = keyword("WELOPEN", "'PRO1' SHUT")
    days = [date.fromordinal(date(2030, 1, 1).toordinal() + day) for day in (0, 100, 200)]
    wells = [
        {"name": name, "vary": [], "control": control}
        | {"controls": [{"date": day, "rate": rate} for day, rate in zip(days, rates, strict=True)]}
        for name, control, rates in (
            ("PRO1", {"rate": 300.0, "bhp": 1000.0}, (0.0, 300.0, 150.0)),
            ("INJ", {"rate": 200.0, "bhp": 6000.0}, (50.0, 200.0, 0.0)),
        )
    ]
    text = three_phase(steps=schedule(gas(77), "", shut, producer("OPEN", 999)))
    found = opm_wellopt.evaluate(write_study(tmp_path, wells, text, economics=MONEY))
    ours = (
        producer("OPEN", 0) + gas(50),
        producer("OPEN", 300) + gas(200),
        shut + gas(0),
        producer("OPEN", 150),
    )
    summary = by_hand(tmp_path, three_phase(steps=schedule(*ours)))
    assert found.npv == pytest.approx(flow_npv(summary, MONEY), rel=1e-3)
    assert found.gas_injected == pytest.approx(100 * (50 + 200), rel=1e-3)


def test_a_deck_well_keeps_its_periods_in_any_turn_even_on_days_that_few_designs_have(tmp_path):
    late = WELLS.replace("WATER OPEN", "WATER SHUT")
    steps = "TSTEP\n 300 /\n" + keyword("WCONINJE", "'INJ' WATER OPEN RATE 5 1* 4200") + "TSTEP\n 430 /\n"
    controls = [{"date": date(2030, 3, 2), "rate": 200.0}, {"date": date(2031, 1, 1), "rate": 400.0}]
    wells = [
        {"name": "INJ", "vary": [], "control": {"rate": 100.0}, "controls": controls, "drill_days": 31},
        *(NEW | {"name": f"N{n}", "cell": [n + 1, 6], "drill_days": 10 * 2**n} for n in range(5)),
    ]
    problem = problem_of(tmp_path, wells, deck_text(wells=late, steps=steps), rigs=RIG)
    first = problem.realizations[0]
    designs = [problem.plan.in_order(problem.start, order) for order in (range(6), [4, 1, 0, 2, 3, 5])]
    decks = [written(problem, design) for design in designs]
    assert len(decks[1].schedule.steps) > len(first.deck.schedule.steps)
    expected = [(31, 100), (60, 200), (365, 400)], [(121, 200), (365, 400)]
    for deck, states, periods in zip(decks, read_well_states(decks), expected, strict=True):
        begins = {}
        for step, state in zip(deck.schedule.steps, states["INJ"], strict=True):
            if state.can_flow:
                begins.setdefault(round(state.limits["surf_inj_rate"]), step.start)
        assert [(day, rate) for rate, day in begins.items()] == periods
    assert not unasked_differences(first.deck, first.wells, [well_edits(problem.wells, designs[1], first)])


def test_each_fault_of_a_plan_is_named_with_its_remedy(tmp_path):
    rate = {"control": {"rate": 100.0}}
    faults = {
        "no rig 'RIG2'. Did you mean 'RIG'": {"drill_days": 10, "rig": "RIG2"},
        "no rig is free for 50 days before its open_date, 2030-02-01. Move that to 2030-02-20": {
            "drill_days": 50,
            "open_date": date(2030, 2, 1),
        },
        "and the forecast ends on 2032-01-01. Give a later end_date": {"drill_days": 800},
        "no time to drill it. Give drill_days": {"earliest_date": date(2030, 5, 1)},
        "periods: cannot be 0. Give a count from 1": {"periods": 0},
        "are out of order": {"periods": [date(2031, 1, 1), date(2030, 6, 1)]},
        "has a period from 2040-01-01": rate | {"periods": [date(2040, 1, 1)]},
        "varies bhp by period without limits": {"periods": 2},
        "has a rate by period, but none in its control": {
            "controls": [{"date": date(2031, 1, 1), "rate": 1}]
        },
        "rate starts at 100, outside its bounds (200, 300)": rate
        | {"periods": 2, "bounds": {"rate": [200, 300]}},
        "an ACTIONX may set its rates": rate | {"name": "PRO1", "vary": [], "cell": None, "periods": 2},
    }
    wells = [NEW | {"name": f"N{n}"} | keys for n, keys in enumerate(faults.values())]
    text = deck_text(wells=WELLS + action("FOPR > 1", keyword("WELTARG", "'PRO1' LRAT 5")))
    with pytest.raises(InputError) as raised:
        opm_wellopt.check(write_study(tmp_path, wells, text, rigs=RIG), simulate=False)
    assert len(raised.value.problems) == len(faults)
    for message, well in zip(faults, wells, strict=True):
        assert any(message in text and f"wells[{well['name']}]" in text for text in raised.value.problems), (
            message
        )


def test_a_total_needs_rates_of_one_kind_and_a_start_that_keeps_it(tmp_path):
    wells = [INJECTOR | {"name": "I1"}, NEW | {"name": "P1", "cell": [6, 6], "control": {"rate": 50.0}}]
    totals = [{"wells": names, "max_rate": 100.0} for names in (["I1", "P1"], ["I1", "I9"])]
    with pytest.raises(InputError, match=r"(?s)totals\[1\]: .* different kinds.*totals\[2\]: 'I9' is not"):
        problem_of(tmp_path, wells, None, totals=totals)
    with pytest.raises(
        InputError, match="at the start, the rates of I1 sum to more than 100 from 2030-01-01"
    ):
        problem_of(tmp_path, wells, None, totals=[{"wells": ["i1"], "max_rate": 100.0}])


def test_a_well_that_comes_back_is_drilled_from_where_its_platform_now_is(tmp_path):
    well = NEW | {"platform": "PAD", "shape": "directional", "vary": [], "optional": True}
    pad = {"name": "PAD", "x": 600.0, "y": 600.0, "z": 0.0, "kickoff": 500.0, "vary": ["x", "y"]}
    problem = problem_of(tmp_path, [well, well | {"name": "N2", "cell": [2, 5]}], None, platforms=[pad])
    space = space_of(problem)
    moved = space.design(space.start + 0.5)
    assert moved[0].geometry.wellhead != problem.start[0].geometry.wellhead
    assert with_undrilled_from(problem.plan.in_order(moved, [1]), problem.start) == moved
