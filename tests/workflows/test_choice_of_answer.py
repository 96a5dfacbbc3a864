"""Landing errors, runs without an optional well and held-out realizations follow one rule."""

import numpy as np
import pytest
from models import NEW, PRICES, QUICK, array, cartesian, deck_text, write_study

import opm_wellopt
from opm_wellopt.evaluation.landed import Landings, mean_changes
from opm_wellopt.simulation import running
from opm_wellopt.simulation.requests import Outcome

pytestmark = pytest.mark.usefixtures("without_report")
LEVEL = NEW | {"shape": "horizontal", "cell": None, "x": 900, "y": 900, "z": 8020, "length": 400, "vary": []}
FAR_OFF = {"vertical_error": 2000.0}
"""An error with which every try misses the 40 ft of reservoir."""


def ensemble_study(folder, wells, rocks, ensemble, **tables):
    """`rocks` has each realization's top and permeability."""
    for n, (top, permeability) in enumerate(rocks):
        (folder / f"rock-{n}.inc").write_text(cartesian(top=top) + array("PERMX", np.full(72, permeability)))
    (folder / "rock.inc").write_text((folder / "rock-0.inc").read_text())
    text = deck_text(grid="INCLUDE\n rock.inc /\n", perm=1.0, steps=QUICK).replace(
        array("PERMX", np.ones(72)), ""
    )
    ensemble = {"include": "rock.inc", "files": "rock-*.inc"} | ensemble
    return write_study(folder, wells, text, ensemble=ensemble, **tables)


@pytest.mark.parametrize(("max_runs", "among"), [(50, None), (24, ["rock-1.inc"])])
def test_a_landed_npv_is_the_objective_of_real_runs(tmp_path, max_runs, among):
    rocks, tables = [(8000, 10.0), (8000, 80.0)], {"economics": PRICES | {"well_cost": 1e6}}
    risk = {"objective": "cvar", "tail": 0.5}
    without = opm_wellopt.evaluate(ensemble_study(tmp_path, [], rocks, risk, **tables)).realizations
    study = ensemble_study(
        tmp_path, [LEVEL], rocks, risk, drilling=FAR_OFF, optimizer={"max_runs": max_runs}, **tables
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.landed_realizations == among
    dry = min(without[label] for label in among or without) - 1e6
    assert result.landed_npvs == pytest.approx([dry] * len(result.landed_npvs))


def test_a_well_that_pays_only_if_it_lands_as_planned_is_left_out(tmp_path):
    tables = {"economics": PRICES | {"well_cost": 1e5}, "optimizer": {"max_runs": 20}}
    well, text = LEVEL | {"optional": True, "control": {"bhp": 2000.0}}, deck_text(steps=QUICK)
    sure = opm_wellopt.optimize(write_study(tmp_path, [well], text, **tables), tmp_path / "sure")
    assert sure.best.added_value["NEW"] > 0
    risky = opm_wellopt.optimize(
        write_study(tmp_path, [well], drilling=FAR_OFF, **tables), tmp_path / "risky"
    )
    assert risky.best.wells == []
    assert risky.best.npv == pytest.approx(sure.best.npv - sure.best.added_value["NEW"])
    assert opm_wellopt.optimize(tmp_path / "study.toml", tmp_path / "risky").best == risky.best


def test_a_few_more_runs_do_not_bring_back_a_design_that_landing_errors_rejected(tmp_path):
    wells = [LEVEL | {"optional": True, "control": {"bhp": 2000.0}}, NEW | {"name": "V"}]
    tables = {"economics": PRICES | {"well_cost": 1e5}, "drilling": FAR_OFF}
    for max_runs in (20, 22):
        study = write_study(
            tmp_path, wells, deck_text(steps=QUICK), optimizer={"max_runs": max_runs}, **tables
        )
        result = opm_wellopt.optimize(study, tmp_path / "out")
        assert [well.name for well in result.best.wells] == ["V"]
        assert result.landed_npvs


def test_a_dry_hole_in_a_held_out_realization_is_a_loss_there(tmp_path):
    rocks, tables = [(8000, 50.0), (8005, 50.0), (8030, 50.0)], {"economics": PRICES | {"well_cost": 1e6}}
    alone = opm_wellopt.evaluate(ensemble_study(tmp_path, [], rocks, {}, **tables)).realizations
    result = opm_wellopt.optimize(
        ensemble_study(tmp_path, [LEVEL], rocks, {"hold_out": 2}, **tables), tmp_path / "out"
    )
    assert result.best.held_out["rock-2.inc"] == pytest.approx(alone["rock-2.inc"] - 1e6)
    assert result.best.held_out["rock-1.inc"] != pytest.approx(alone["rock-1.inc"] - 1e6)
    assert (tmp_path / "out" / "best" / "realizations" / "rock-2_inc" / "CASE.DATA").is_file()


def failing(monkeypatch, fails):
    """Have Flow fail on the requests for which `fails` is true."""
    run = running._run
    monkeypatch.setattr(
        running,
        "_run",
        lambda base, request, *rest: (
            Outcome(error="It diverged.") if fails(request) else run(base, request, *rest)
        ),
    )


def test_a_failed_run_without_a_well_is_a_warning(tmp_path, monkeypatch):
    failing(monkeypatch, lambda request: not request.edits)
    study = write_study(
        tmp_path, [LEVEL | {"optional": True}], deck_text(steps=QUICK), optimizer={"max_runs": 8}
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.best.added_value is None
    assert any(text.startswith("It is not known whether NEW pays") for text in result.warnings)


def test_a_finalist_that_fails_is_a_warning(tmp_path, monkeypatch):
    def is_a_finalist(request):
        columns = {each.cell[:2] for edit in request.edits for each in edit.completions}
        return request.keep_summary and columns - {(4, 1)}

    failing(monkeypatch, is_a_finalist)
    study = write_study(
        tmp_path, [NEW], deck_text(steps=QUICK), optimizer={"method": "gradient", "max_runs": 12}
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert any(text.startswith("A design that led the search failed") for text in result.warnings)


def test_no_design_gains_from_the_failure_of_its_worst_try():
    fragile = Landings(("fragile",), (10.0, None), 10.0, ())
    sturdy = Landings(("sturdy",), (10.0, 8.0), 10.0, ())
    assert mean_changes([fragile, sturdy]) == {("fragile",): 0.0, ("sturdy",): 0.0}
    assert mean_changes([sturdy, Landings(("lost",), (None, None), 10.0, ())]) == {("sturdy",): -1.0}
