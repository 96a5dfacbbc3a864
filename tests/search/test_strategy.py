"""The stages that are planned for a study and a budget. No simulation is needed."""

import pytest
from models import NEW, array, deck_text, rough, write_study

from opm_wellopt import load_study
from opm_wellopt.problem.problem import Problem
from opm_wellopt.search.setup import SearchSetup
from opm_wellopt.search.stage import Findings
from opm_wellopt.search.strategy import plan_stages, shown_plan

PAIR = [NEW, NEW | {"name": "OTHER", "cell": [2, 5]}]
BUDGETS = (8, 9, 13, 25, 60, 200, 5000, 10**9)


def setup_of(folder, wells=PAIR, realizations=0, hold_out=0, **optimizer):
    text, ensemble = deck_text(), None
    for n in range(realizations):
        (folder / f"perm-{n}.inc").write_text(array("PERMX", rough(seed=n)))
        ensemble = {"include": "perm.inc", "files": "perm-*.inc", "hold_out": hold_out}
    text = text.replace(array("PERMX", rough()), "INCLUDE\n perm.inc /\n") if ensemble else text
    study = write_study(folder, wells, text, optimizer=optimizer, ensemble=ensemble)
    return SearchSetup.of(Problem.of(load_study(study)))


def names(stages):
    return [stage.name for stage in stages if stage.runs]


@pytest.mark.parametrize("method", ["auto", "gradient", "bobyqa", "ga"])
@pytest.mark.parametrize("wells", [PAIR, [NEW | {"optional": True}]], ids=["pair", "optional"])
def test_a_plan_shares_out_its_budget_and_keeps_runs_for_the_answer(tmp_path, method, wells):
    setup = setup_of(tmp_path, wells, 3, 1, method=method, max_runs=20)
    for runs in BUDGETS:
        for found in (Findings(runs), Findings(runs, 0.05), Findings(runs, 0.05, False, True)):
            stages = plan_stages(setup, runs, found)
            assert all(stage.runs >= 0 for stage in stages)
            assert sum(stage.runs for stage in stages) <= runs * (1 + 1e-9)
            # A finalist in two realizations, and the start and the answer in the third.
            assert all(stage.kept_back >= 4 for stage in stages if stage.role == "search")


@pytest.mark.parametrize("max_runs", [1, 2, 4, 13, 45])
def test_the_plan_that_check_shows_adds_up_to_max_runs(tmp_path, max_runs):
    plan = shown_plan(setup_of(tmp_path, max_runs=max_runs))
    assert sum(stage["runs"] for stage in plan) == pytest.approx(max_runs, abs=0.01)
    assert ("check of the gradient" in [stage["name"] for stage in plan]) == (max_runs > 2)


@pytest.mark.usefixtures("without_base_case")
def test_only_a_budget_that_can_afford_them_has_competing_starts(tmp_path):
    setup = setup_of(tmp_path)
    assert "competing starts" in names(plan_stages(setup, 100, Findings()))
    assert names(plan_stages(setup, 15, Findings()))[2] == "local search, smooth wells"


@pytest.mark.usefixtures("without_base_case")
def test_no_stage_follows_a_gradient_that_was_not_checked(tmp_path):
    setup = setup_of(tmp_path, [NEW | {"optional": True}])
    for found in (Findings(40), Findings(40, 0.2, coarse_model_holds=True)):
        assert plan_stages(setup, 40, found)[0].name == "check of the gradient"


@pytest.mark.usefixtures("without_base_case")
def test_a_few_more_runs_go_on_searching_and_not_only_on_finalists(tmp_path):
    stages = plan_stages(setup_of(tmp_path, realizations=4, max_runs=616), 16, Findings(16))
    assert sum(stage.runs for stage in stages if stage.role == "search") == pytest.approx(12)


def test_a_coarse_model_that_misled_is_not_used_again(tmp_path):
    setup = setup_of(tmp_path)
    assert any(stage.is_coarse for stage in plan_stages(setup, 30, Findings(30, 0.05)))
    stages = plan_stages(setup, 15, Findings(30, 0.05, True, coarse_model_holds=False))
    assert not any(stage.is_coarse or "coarse" in stage.name for stage in stages)


def test_steps_are_sampled_unless_the_budget_is_ample(tmp_path):
    setup = setup_of(tmp_path, realizations=4)
    assert any(stage.is_sampled for stage in plan_stages(setup, 60, Findings()))
    assert not any(stage.is_sampled for stage in plan_stages(setup, 1000, Findings()))
