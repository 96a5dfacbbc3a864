"""Workovers, against decks in which the same is written by hand."""

from datetime import date
from itertools import product

import pytest
from models import action, flow_npv, keyword, needs_flow, run_flow
from producing import DECISION, ECONOMICS, LATER, OBSERVED, ON_PRESSURE, field, npv_by_hand, study

import opm_wellopt
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.problem.design import Workover
from opm_wellopt.problem.problem import Problem
from opm_wellopt.reporting import write_report
from opm_wellopt.reporting.decision import headline
from opm_wellopt.reporting.words import amount
from opm_wellopt.workflows.inspection import open_evaluator

pytestmark = pytest.mark.usefixtures("without_report")
SHUT_OFF = {"well": "P1", "kind": "shut_off", "layers": [[3, 3]]}
CONVERT = {"well": "P2", "kind": "convert", "type": "injector", "control": {"rate": 300.0, "bhp": 4500.0}}
JOBS = {
    "shut_off": (SHUT_OFF, keyword("WELOPEN", "P1 SHUT 0 0 3")),
    "interval": (
        {"well": "p2", "kind": "shut_off", "interval": [8025, 8055]},
        keyword("WELOPEN", "P2 SHUT 0 0 2", "P2 SHUT 0 0 3"),
    ),
    "perforate": (
        {"well": "P1", "kind": "perforate", "layers": [[1, 1], [4, 4]], "skin": 0.0},
        keyword("COMPDAT", "P1 2* 1 1 OPEN 2* 0.5", "P1 2* 4 4 OPEN 2* 0.5"),
    ),
    "stimulate": (
        {"well": "P1", "kind": "stimulate", "layers": [2, 2], "skin": -3.0},
        keyword("COMPDAT", "P1 2* 2 2 OPEN 2* 0.5 1* -3"),
    ),
    "convert": (CONVERT, keyword("WCONINJE", "P2 WATER OPEN RATE 300 1* 4500")),
    "abandon": ({"well": "P2", "kind": "abandon"}, keyword("WELOPEN", "P2 SHUT")),
}  # fmt: skip


@pytest.mark.parametrize("kind", JOBS)
def test_each_kind_is_what_an_engineer_would_write(tmp_path, kind):
    job, events = JOBS[kind]
    found = opm_wellopt.evaluate(study(tmp_path, workovers=[job | {"date": LATER, "cost": 1e6}]))
    cost = 1e6 / 1.1 ** (366 / 365)
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, later=events) - cost, rel=2e-5)
    assert (found.drilling_cost, found.wells, found.workovers[0].date) == (pytest.approx(cost), [], LATER)


@needs_flow
def test_the_flow_program_confirms_every_kind_and_a_sidetrack_in_the_best_deck(tmp_path):
    jobs = [JOBS[kind][0] for kind in ("shut_off", "perforate", "stimulate", "convert")]
    jobs += [{"well": "P2", "kind": "abandon", "date": "2034-01-01"}]
    sidetrack = {
        "name": "S",
        "type": "producer",
        "parent": "P1",
        "cell": [6, 6],
        "vary": [],
        "open_date": LATER,
    }
    path = study(
        tmp_path, [sidetrack | {"control": {"bhp": 3000.0}}], workovers=jobs, optimizer={"max_runs": 1}
    )
    result = opm_wellopt.optimize(path, tmp_path / "out")
    summary = run_flow(tmp_path / "out/best/CASE.DATA", program=True)
    assert flow_npv(summary, ECONOMICS, after=730) == pytest.approx(result.best.npv, rel=5e-3)
    assert opm_wellopt.evaluate(tmp_path / "out/best.toml").npv == pytest.approx(result.best.npv, rel=1e-9)


@pytest.mark.parametrize(
    "reopening",
    [
        keyword("COMPDAT", "P1 2* 2 3 OPEN 2* 0.5 1* 2"),
        action("FOPT > 0", keyword("WELOPEN", "P1 OPEN 0 0 0")),
    ],
    ids=["COMPDAT", "ACTIONX"],
)
def test_a_shut_off_outlasts_the_decks_later_events_and_says_so(tmp_path, reopening, caplog):
    text = field(later=reopening).replace("GRID\n", "ACTDIMS\n 2 50 /\nGRID\n")
    found = opm_wellopt.evaluate(study(tmp_path, text=text, workovers=[SHUT_OFF]))
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, JOBS["shut_off"][1]), rel=2e-3)
    assert "stays shut, although the deck's later" in caplog.text


def test_workovers_build_on_each_other(tmp_path):
    jobs = [
        SHUT_OFF,
        JOBS["perforate"][0],
        {"well": "P1", "kind": "stimulate", "layers": [[1, 2]], "skin": -1.0},
    ]
    jobs += [{"well": "P1", "kind": "perforate", "layers": [[3, 3]], "date": LATER}]
    first = keyword("COMPDAT", "P1 2* 1 2 OPEN 2* 0.5 1* -1", "P1 2* 4 4 OPEN 2* 0.5") + JOBS["shut_off"][1]
    expected = npv_by_hand(tmp_path, first, keyword("WELOPEN", "P1 OPEN 0 0 3"))
    assert opm_wellopt.evaluate(study(tmp_path, workovers=jobs)).npv == pytest.approx(expected, rel=2e-5)


def test_a_converted_well_escapes_its_economic_limit_and_its_earlier_control(tmp_path):
    wells = [{"name": "P2", "vary": [], "control": {"rate": 200.0, "bhp": 2000.0}, "min_oil_rate": 1.0}]
    path = study(tmp_path, wells, workovers=[CONVERT | {"date": LATER}], optimizer={"max_runs": 1})
    result = opm_wellopt.optimize(path, tmp_path / "out")
    expected = npv_by_hand(tmp_path, keyword("WCONPROD", "P2 OPEN LRAT 3* 200 1* 2000"), JOBS["convert"][1])
    assert result.best.npv == pytest.approx(expected, rel=2e-5)
    assert not any("cuts" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"well": "P3", "kind": "abandon"}, "P3 is not a well of the deck"),
        (SHUT_OFF | {"layers": [[4, 4]]}, r"no open connection in layers \[4, 4\].*Choose from \[\[2, 3\]\]"),
        (SHUT_OFF | {"kind": "perforate"}, r"nothing left to perforate.*Choose from \[\[1, 1\], \[4, 4\]\]"),
        (SHUT_OFF | {"date": "2031-01-01"}, "date 2031-01-01 is outside the forecast"),
        (SHUT_OFF | {"kind": "stimulate", "skin": -9.0}, "cannot have a skin of -9.*Give -"),
        (SHUT_OFF | {"skin": 1.0}, "skin does not apply to shut_off"),
        (CONVERT | {"well": "INJ"}, "is an injector already"),
    ],
)
def test_a_workover_that_cannot_be_done_is_refused(tmp_path, job, message):
    with pytest.raises(opm_wellopt.InputError, match=message):
        opm_wellopt.check(study(tmp_path, workovers=[job]), simulate=False)


def test_nothing_is_done_after_an_abandonment(tmp_path):
    jobs = [{"well": "P1", "kind": "abandon"}, SHUT_OFF | {"date": LATER}]
    with pytest.raises(opm_wellopt.InputError, match="P1 shut_off is not before the abandonment of P1"):
        opm_wellopt.check(study(tmp_path, workovers=jobs), simulate=False)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"layers": [2, 2]}, 'kind = "shut_off"'),
        ({"perforate": {"layers": [[2, 2]]}}, 'kind = "shut_off"'),
        ({"skin": -2.0}, 'kind = "stimulate"'),
        ({"cell": [3, 3]}, 'parent = "P1"'),
        ({"optional": True}, 'kind = "abandon"'),
    ],
)
def test_a_key_that_an_existing_well_cannot_take_names_the_workover_that_does_it(tmp_path, keys, remedy):
    with pytest.raises(opm_wellopt.InputError, match=f"(?s){next(iter(keys))}.*{remedy}"):
        opm_wellopt.check(study(tmp_path, [{"name": "P1", "vary": []} | keys]), simulate=False)


def test_the_search_finds_the_best_of_all_shut_offs_in_two_wells(tmp_path):
    jobs = [{"well": well, "kind": "shut_off", "optional": True, "cost": 5e4} for well in ("P1", "P2")]
    path = study(tmp_path, workovers=jobs, optimizer={"max_runs": 25})
    problem = Problem.of(opm_wellopt.load_study(path))

    def ways(n, layers):
        sets = (
            tuple(k for k, on in zip(layers, chosen, strict=True) if on)
            for chosen in product((0, 1), repeat=len(layers))
        )
        return [
            problem.start[n].with_workover(Workover(n, 730.0, each)) if each else problem.start[n]
            for each in sets
        ]

    with open_evaluator(problem, 1) as evaluator:
        npvs = [evaluator.evaluate(Request(d)).score for d in product(ways(0, (2, 3)), ways(1, (1, 2, 3, 4)))]
    result = opm_wellopt.optimize(path, tmp_path / "out", jobs=1)
    assert result.base.npv == pytest.approx(npvs[0], rel=1e-3)
    assert result.increment.npv > 0.95 * (max(npvs) - npvs[0]) > 0
    assert [(job.well, job.kind, job.date) for job in result.best.workovers] == [
        ("P1", "shut_off", DECISION),
        ("P2", "shut_off", DECISION),
    ]
    assert set(result.best.added_value) == set(result.best.added_oil) == {"P1 shut_off", "P2 shut_off"}
    assert opm_wellopt.evaluate(tmp_path / "out/best.toml").npv == pytest.approx(result.best.npv, rel=5e-3)


def test_the_search_chooses_a_date_and_drops_a_job_that_does_not_pay(tmp_path):
    dates = [DECISION, LATER, "2034-01-01"]
    jobs = [JOBS["abandon"][0] | {"date": dates}, JOBS["stimulate"][0] | {"optional": True, "cost": 1e9}]
    result = opm_wellopt.optimize(
        study(tmp_path, workovers=jobs, optimizer={"max_runs": 14}), tmp_path / "out"
    )
    by_date = [
        opm_wellopt.evaluate(study(tmp_path, workovers=[jobs[0] | {"date": day}])).npv for day in dates
    ]
    (done,) = result.best.workovers
    assert (done.kind, str(done.date)) == ("abandon", str(dates[by_date.index(max(by_date))]))


def test_a_conversion_outlasts_an_earlier_action(tmp_path):
    controls = ON_PRESSURE + action("YEAR > 2033", keyword("WCONPROD", "'P*' OPEN BHP 5* 2900"))
    found = opm_wellopt.evaluate(study(tmp_path, text=field(controls=controls), workovers=[CONVERT]))
    only_p1 = controls.replace("'P*' OPEN BHP 5* 2900", "P1 OPEN BHP 5* 2900")
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, JOBS["convert"][1], controls=only_p1), rel=1e-3)


def test_a_workover_does_not_open_a_well_that_an_action_is_to_open(tmp_path):
    controls = (
        ON_PRESSURE + keyword("WELOPEN", "P1 SHUT") + action("YEAR > 2033", keyword("WELOPEN", "P1 OPEN"))
    )
    job = {"well": "P1", "kind": "perforate", "layers": [[1, 1]]}
    found = opm_wellopt.evaluate(study(tmp_path, text=field(controls=controls), workovers=[job]))
    events = keyword("COMPDAT", "P1 2* 1 1 OPEN 2* 0.5 1* 2")
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, events, controls=controls), rel=2e-5)


def test_workovers_see_the_decks_later_completions(tmp_path):
    recompleted = keyword("COMPDAT", "P1 2* 2 4 OPEN 2* 0.5 1* 2")
    jobs = [JOBS["stimulate"][0], JOBS["stimulate"][0] | {"date": LATER}, SHUT_OFF | {"layers": [3, 4]}]
    found = opm_wellopt.evaluate(study(tmp_path, text=field(later=recompleted), workovers=jobs))
    assert found.npv == pytest.approx(
        npv_by_hand(tmp_path, JOBS["stimulate"][1] + JOBS["shut_off"][1]), rel=1e-4
    )


def test_a_workover_may_give_its_well_a_control(tmp_path):
    job, events = JOBS["stimulate"]
    path = study(
        tmp_path,
        workovers=[job | {"date": LATER, "control": {"rate": 900.0}}],
        forecast={"producer_bhp": 2900.0},
    )
    expected = npv_by_hand(tmp_path, later=events + keyword("WCONPROD", "P1 OPEN LRAT 3* 900 1* 2900"))
    assert opm_wellopt.evaluate(path).npv == pytest.approx(expected, rel=1e-4)


def test_a_workover_with_a_control_brings_back_a_well_that_history_shut(tmp_path):
    shut = keyword("WCONHIST", "P1 SHUT ORAT 0 0 0")
    job = SHUT_OFF | {"date": LATER, "control": {"bhp": 3100.0}}
    found = opm_wellopt.evaluate(study(tmp_path, text=field(shut), workovers=[job]))
    events = JOBS["shut_off"][1] + keyword("WCONPROD", "P1 OPEN BHP 5* 3100")
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, shut, events), rel=1e-4)


@pytest.mark.parametrize(
    ("jobs", "tables", "message"),
    [
        (
            [SHUT_OFF | {"control": {"bhp": 2500.0}}],
            {"wells": [{"name": "P1", "vary": [], "control": {"bhp": 3000.0}}]},
            "has a control under",
        ),
        ([CONVERT | {"control": {"rate": 300.0}}], {}, "Give bhp in its control, or injector_bhp"),
        (
            [SHUT_OFF],
            {"schedule": {"end_date": date(2040, 1, 1)}, "text": field(controls=OBSERVED)},
            "decision_date to 2035-01-01",
        ),
        (
            [{"well": "P1", "kind": "abandon"}, SHUT_OFF | {"date": LATER, "optional": True}],
            {},
            "make the abandonment optional",
        ),
    ],
)
def test_a_workover_that_would_mislead_is_refused(tmp_path, jobs, tables, message):
    with pytest.raises(opm_wellopt.InputError, match=message):
        opm_wellopt.check(study(tmp_path, workovers=jobs, **tables), simulate=False)


def test_the_headline_names_the_part_that_loses(tmp_path):
    jobs = [SHUT_OFF, {"well": "P2", "kind": "abandon", "cost": 1e8}]
    result = opm_wellopt.optimize(study(tmp_path, workovers=jobs), tmp_path / "out")
    rest = npv_by_hand(tmp_path, JOBS["shut_off"][1]) - npv_by_hand(tmp_path)
    assert headline(result).startswith("Do not abandon P2.")
    assert headline(result).endswith(f"the rest adds {amount(rest)}.")


def test_the_report_says_what_a_conversion_makes_of_its_well(tmp_path):
    opm_wellopt.optimize(study(tmp_path, workovers=[CONVERT]), tmp_path / "out")
    page = write_report(tmp_path / "out").read_text()
    assert "convert P2 to an injector; water rate 300 STB/day, BHP limit 4,500" in page
    assert "<h1>What to work over" in page


def test_a_workovers_control_leaves_the_decks_later_shut_in_and_names_what_it_overrides(tmp_path, caplog):
    job, events = JOBS["stimulate"]
    later = keyword("WELOPEN", "P1 SHUT") + keyword("WELTARG", "P1 BHP 2950")
    raising = action("YEAR >= 2034", keyword("WELTARG", "P1 BHP 2900"))
    text = field(later=later, controls=ON_PRESSURE + raising)
    found = opm_wellopt.evaluate(study(tmp_path, text=text, workovers=[job | {"control": {"bhp": 2500.0}}]))
    expected = npv_by_hand(tmp_path, events + keyword("WELTARG", "P1 BHP 2500"), later)
    assert found.npv == pytest.approx(expected, rel=1e-3)
    assert "its control overrides the deck's later" in caplog.text


def test_the_derivative_for_a_rate_ends_with_the_wells_conversion(tmp_path):
    def with_rate(rate):
        well = {"name": "P2", "vary": ["rate"], "control": {"rate": rate, "bhp": 2000.0}}
        return study(tmp_path, [well], workovers=[CONVERT | {"date": LATER}])

    low, high = (opm_wellopt.evaluate(with_rate(rate)).npv for rate in (290.0, 310.0))
    assert opm_wellopt.gradient(with_rate(300.0)).wells["P2"]["rate"] == pytest.approx(
        (high - low) / 20, rel=0.05
    )
