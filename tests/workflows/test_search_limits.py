"""Whatever the study, a search ends within its budget on an answer that keeps every limit."""

import re

import numpy as np
import pytest
from models import NEW, PRICES, QUICK, WELLS, action, array, deck_text, keyword, rough, write_study

import opm_wellopt
from opm_wellopt import InputError

INJECTOR = NEW | {"type": "injector", "control": {"rate": 300.0, "bhp": 6000.0}}


def optimized(folder, wells, text=None, **tables):
    return opm_wellopt.optimize(
        write_study(folder, wells, text or deck_text(steps=QUICK), **tables), folder / "out"
    )


def with_ensemble(folder, count, text):
    for n in range(count):
        (folder / f"perm-{n}.inc").write_text(array("PERMX", rough(seed=n)))
    return text.replace(array("PERMX", rough()), "INCLUDE\n perm.inc /\n")


class RandomStudy:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.method = ("auto", "gradient", "bobyqa", "ga", "elimination")[seed % 5]
        self.realizations, self.held_out = self.pick((1, 0), (1, 0), (2, 0), (3, 1))
        self.constraints = self.pick(
            {}, {"min_spacing": 450.0}, {"platform": {"x": 500.0, "y": 900.0, "reach": 500.0}}
        )
        self.optimizer = {
            "method": self.method,
            "max_runs": self.pick(1, 3, 6, 9),
            "seed": seed,
            "inactive": self.pick("repair", "drop"),
            "feasible": self.pick("any", "all"),
            "ga": {"population": 4},
            "elimination": {"initialize": self.pick(True, False)},
        }
        self.wells, self.candidates = [], None
        if self.method == "elimination":
            control = {"rate": 600.0, "bhp": self.pick(3700.0, 6000.0)}
            self.candidates = [
                {"type": "injector", "cells": [[1, 6], [6, 6], [4, 6]], "control": control, "max_rate": 350.0}
            ]
            self.constraints = {}
        else:
            self.wells = [self.well()]

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def well(self):
        level = {"shape": "horizontal", "cell": [6, 4, 1], "length": 500.0}
        return self.pick(
            NEW | {"cell": [4, 4], "bounds": {"x": [500.0, 900.0]}},
            NEW | level | {"bounds": {"length": [100.0, 500.0], "azimuth": [60.0, 120.0]}},
            INJECTOR | {"cell": [5, 5], "vary": ["rate", "x"], "bounds": {"rate": [100.0, 300.0]}},
            {"name": "PRO1", "control": {"rate": 200.0, "bhp": 2000.0}, "vary": ["rate", "y"]},
        )

    def write(self, folder):
        text = deck_text(steps=QUICK, rock=keyword("EQUALS", "PERMX 0 3 3 5 5 1 2", "PERMY 0 3 3 5 5 1 2"))
        ensemble = {"include": "perm.inc", "files": "perm-*.inc", "hold_out": self.held_out}
        if self.realizations > 1:
            text = with_ensemble(folder, self.realizations, text)
        tables = {"optimizer": self.optimizer, "constraints": self.constraints, "candidates": self.candidates}
        ensemble = ensemble if self.realizations > 1 else None
        return write_study(
            folder, self.wells, text, economics=PRICES | {"well_cost": 3e5}, ensemble=ensemble, **tables
        )


def ends(well):
    half = well.length / 2 * np.sin(np.radians(well.inclination))
    along = half * np.array([np.sin(np.radians(well.azimuth)), np.cos(np.radians(well.azimuth))])
    return np.array([well.x, well.y]) + np.array([-along, along])


def assert_within_limits(drawn, wells):
    for well in wells:
        for name, (low, high) in (drawn.wells[0].get("bounds", {}) if drawn.wells else {}).items():
            assert (
                low - 1e-6 <= (well.control[name] if name == "rate" else getattr(well, name)) <= high + 1e-6
            )
        if "platform" in drawn.constraints:
            assert np.linalg.norm(ends(well) - [500, 900], axis=1).max() <= 500 + 1e-6
        if "min_spacing" in drawn.constraints:
            others = [[100, 100]] + ([] if well.name == "PRO1" else [[500, 500]])
            assert np.linalg.norm(np.linspace(*ends(well))[:, None] - others, axis=2).min() >= 450 - 1e-6
        if drawn.optimizer["feasible"] == "all":
            assert ends(well).min() >= -1 and ends(well).max() <= 1201
    if drawn.candidates:
        rates = [well.control["rate"] for well in wells]
        assert max(rates, default=0) <= 350 + 1e-6
        assert drawn.optimizer["elimination"]["initialize"] or sum(rates) == pytest.approx(600, rel=1e-4)


@pytest.mark.parametrize("seed", range(15))
def test_a_random_study_ends_on_an_answer_that_keeps_its_limits_and_can_be_repeated(tmp_path, request, seed):
    if seed >= 5:  # one report for each method is enough
        request.getfixturevalue("without_report")
    drawn = RandomStudy(seed)
    try:
        result = opm_wellopt.optimize(drawn.write(tmp_path), tmp_path / "out", jobs=1)
    except InputError as error:
        drawn.optimizer["max_runs"] = int(re.search(r"Raise it to (\d+) or more", str(error))[1])
        result = opm_wellopt.optimize(drawn.write(tmp_path), tmp_path / "out", jobs=1)
    assert result.runs <= drawn.optimizer["max_runs"]
    assert not any("The answer breaks" in warning for warning in result.warnings)
    assert_within_limits(drawn, result.best.wells)
    assert len(result.best.held_out) == drawn.held_out
    again = opm_wellopt.evaluate(
        write_study(tmp_path / "again", [], deck=str(tmp_path / "out/best/CASE.DATA"))
    )
    first = next(iter(result.best.realizations.values()))
    assert again.npv - result.best.drilling_cost == pytest.approx(first, rel=1e-6)


@pytest.mark.usefixtures("without_report")
def test_a_start_that_is_repaired_within_its_cell_is_the_answer(tmp_path):
    platform = {"platform": {"x": 500.0, "y": 500.0, "reach": 800.0}}
    result = optimized(tmp_path, [NEW | {"cell": [6, 6]}], constraints=platform, optimizer={"max_runs": 2})
    (well,) = result.best.wells
    assert np.hypot(well.x - 500, well.y - 500) <= 800
    assert (min(well.x, well.y) > 1000, result.best.npv) == (True, result.initial.npv)


@pytest.mark.usefixtures("without_report")
def test_a_column_without_permeability_is_passed_over(tmp_path):
    text = deck_text(steps=QUICK, rock=keyword("EQUALS", "PERMX 0 4 4 4 4 1 2"))
    result = optimized(
        tmp_path, [NEW | {"cell": [2, 1]}], text, optimizer={"max_runs": 6, "inactive": "drop"}
    )
    assert result.best.npv > result.initial.npv


@pytest.mark.usefixtures("without_report")
def test_an_ensemble_gradient_leaves_an_upper_bound(tmp_path, monkeypatch):
    def fail(*_):
        raise opm_wellopt.SimulationError("the linear solver did not converge.")

    monkeypatch.setattr("opm_wellopt.simulation.workers.LocalWorkers._sweep", fail)
    # Their water costs more than the oil that it brings.
    wells = [
        INJECTOR | {"name": f"I{j}", "cell": [6, j], "vary": ["rate"], "bounds": {"rate": [10.0, 300.0]}}
        for j in range(1, 7)
    ]
    prices = PRICES | {"water_injection_cost": 100.0}
    result = optimized(tmp_path, wells, economics=prices, optimizer={"max_runs": 12})
    assert result.gradient_source == "ensemble"
    assert sum(well.control["rate"] for well in result.best.wells) < 1700


@pytest.mark.usefixtures("without_report")
def test_a_search_sees_that_a_lower_rate_puts_off_a_shut_in(tmp_path):
    text = deck_text(wells=WELLS + action("FWIT > 200000", keyword("WELOPEN", "PRO1 SHUT", "INJ SHUT")))
    well = {"name": "INJ", "control": {"rate": 1500.0, "bhp": 9000.0}, "vary": ["rate"]}
    study = write_study(
        tmp_path, [well | {"bounds": {"rate": [100.0, 1500.0]}}], text, optimizer={"max_runs": 10}
    )
    # With the day of the shut-in held fixed, more water pays, so the adjoint presses against the bound.
    assert opm_wellopt.gradient(study).wells["INJ"]["rate"] > 0
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.gradient_source == "adjoint"
    assert result.best.npv > 1.1 * result.initial.npv


@pytest.mark.usefixtures("without_report")
def test_elimination_drops_every_well_that_does_not_pay_even_if_they_are_alike(tmp_path):
    text = deck_text(steps=QUICK, perm=50).replace("PERMY 0.5", "PERMY 1")
    candidates = [{"type": "injector", "cells": [[6, 1], [1, 6]], "control": {"rate": 200.0, "bhp": 6000.0}}]
    tables = {"candidates": candidates, "economics": PRICES | {"well_cost": 1e8}}
    assert optimized(tmp_path, [], text, optimizer={"max_runs": 16}, **tables).best.wells == []
    fixed = {"max_runs": 8, "elimination": {"initialize": False, "move": False}}
    (well,) = optimized(tmp_path, [], text, optimizer=fixed, **tables).best.wells
    assert well.control["rate"] == pytest.approx(200)


@pytest.mark.usefixtures("without_report")
def test_a_search_that_cannot_move_does_not_say_converged(tmp_path):
    # At its BHP limit the well never reaches its rate, so NPV does not depend on it.
    well = {"name": "PRO1", "control": {"rate": 1e6, "bhp": 3000.0}, "vary": ["rate"]}
    result = optimized(tmp_path, [well], deck_text(wells=WELLS, steps=QUICK), optimizer={"max_runs": 20})
    assert result.stop_reason == "stalled"
    assert any("could not move" in warning for warning in result.warnings)
