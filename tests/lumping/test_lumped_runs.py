"""With one cell to a block, a coarse model must give what Flow gives for the deck itself."""

from dataclasses import replace

import numpy as np
import pytest
from models import (
    GAS,
    LIFT_TABLE,
    NEW,
    OIL_WATER,
    WELLS,
    action,
    array,
    deck_text,
    keyword,
    run_flow,
    three_phase,
    write_study,
)

from opm_wellopt import load_study
from opm_wellopt.evaluation.calibration import first_fidelity
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity, Restart
from opm_wellopt.lumping import BlockPlan
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.wells.connections import Smoothing
from opm_wellopt.variables.chain_rule import adjoint_gradient
from opm_wellopt.variables.space import Space
from opm_wellopt.workflows.inspection import open_evaluator

EQUIL = "EQUIL\n 8000 3500 9000 0 7000 0 /\n"
SHORT = "TSTEP\n 1 3 9 27 3*60 /\n"
AQUIFERS = (
    "AQUCT\n 1 8020 3800 50 0.2 1e-5 1000 40 90 1 1 /\n/\nAQUFETP\n 2 8020 3700 1e8 1e-5 2 1 /\n/\n"
    "AQUANCON\n 1 6 6 1 6 1 2 I+ /\n 2 2 5 6 6 2 2 J+ /\n/\n"
)
SEGMENTS = (
    "WELSEGS\n PRO1 7990 0 1e-5 ABS HF- /\n 2 2 1 1 20 8010 0.1 1e-4 /\n 3 3 1 2 40 8030 0.1 1e-4 /\n/\n"
    "COMPSEGS\n PRO1 /\n 3 3 1 1 10 30 /\n 3 3 2 1 30 50 /\n/\n"
)
EVENTS = (
    SHORT + keyword("COMPLUMP", "PRO1 2* 2 2 7") + keyword("WELOPEN", "PRO1 SHUT 3* 7 7")
    + keyword("WPIMULT", "INJ 0.3") + SHORT + keyword("WELOPEN", "'PRO*' OPEN 0 0 0", "INJ SHUT") + SHORT
)  # fmt: skip
DECKS = {
    "aquifers": three_phase(
        runspec="AQUDIMS\n 1 1 1 36 2 40 /\n", solution=EQUIL + AQUIFERS, steps=SHORT,
        rock="AQUNUM\n 1 1 6 1 2e4 1500 0.25 200 8040 /\n/\nAQUCON\n 1 1 1 1 2 1 2 I- /\n/\n",
    ),
    "a group and a lift table": three_phase(
        wells=LIFT_TABLE + WELLS + keyword("WCONPROD", "PRO1 OPEN THP 6* 200 1")
        + keyword("GCONINJE", "G WATER RATE 100"),
        steps=SHORT,
    ),
    "events for connections": deck_text(steps=EVENTS),
    "factors that change while Flow runs": three_phase(
        wells=WELLS + keyword("WELPI", "INJ 0.5") + action("FOPT > 0", keyword("WPIMULT", "PRO1 0.3")),
        steps=SHORT + keyword("WPIMULT", "'*' 0.8 2* 1") + SHORT
        + keyword("COMPDAT", "PRO1 2* 2 2 OPEN 2* 0.5") + SHORT,
    ),
    "segments": three_phase(runspec="WSEGDIMS\n 1 3 1 /\n", wells=WELLS + SEGMENTS, steps=SHORT),
    "thresholds and end points": deck_text(
        phases="OIL\nWATER\nGAS\n", runspec="ENDSCALE\n/\nEQLOPTS\n THPRES /\n", steps=SHORT,
        props=OIL_WATER + GAS + "EQUALS\n SWCR 0.3 1 3 /\n SOWCR 0.3 2 5 /\n/\nREGIONS\n"
        + array("EQLNUM", 1 + (np.indices((6, 6, 2))[0] >= 2)),
        solution=EQUIL + " 8000 3500 9000 0 7000 0 /\nTHPRES\n 1 2 150 /\n/\n",
    ).replace("EQLDIMS\n/", "EQLDIMS\n 2 /"),
}  # fmt: skip


@pytest.fixture
def cell_by_cell(monkeypatch):
    monkeypatch.setattr("opm_wellopt.lumping.blocks._SIZES", ((1, 1, 1),))
    monkeypatch.setattr("opm_wellopt.lumping.blocks._IN_WATER", (1, 1, 1))
    return Fidelity(lumping=BlockPlan(1.0))


def volumes(trial, after=0.0):
    assert trial.error is None
    production = trial.outcomes[0].production
    counted = production.days[1:] > after + 1e-3
    return [
        np.diff(getattr(production, name))[counted].sum()
        for name in ("oil", "water_produced", "water_injected")
    ]


@pytest.mark.parametrize("name", DECKS)
def test_the_decks_wells_and_physics_carry_over(tmp_path, cell_by_cell, name):
    problem = Problem.of(load_study(write_study(tmp_path, text=DECKS[name])))
    with open_evaluator(problem, 1) as evaluator:
        full, lumped = (
            evaluator.evaluate(Request(problem.start, each)) for each in (Fidelity(), cell_by_cell)
        )
    assert volumes(lumped) == pytest.approx(volumes(full), rel=2e-3, abs=1.0)


def test_a_lumped_run_begins_with_the_full_models_state_after_history(tmp_path, cell_by_cell):
    text = three_phase(steps=SHORT + keyword("WPIMULT", "PRO1 0.5") + "DATES\n 1 JAN 2031 /\n/\n" + SHORT)
    study = write_study(tmp_path, text=text, schedule={"decision_date": np.datetime64("2031-01-01")})
    problem = Problem.of(load_study(study))
    with open_evaluator(problem, 1) as evaluator:
        full = evaluator.evaluate(Request(problem.start, first_fidelity(problem)))
        restarted = replace(cell_by_cell, restart=Restart(full.keys, is_exact=False))
        lumped = evaluator.evaluate(Request(problem.start, restarted))
    assert lumped.outcomes[0].production.days[[0, -1]] == pytest.approx([365, 585])
    assert volumes(lumped) == pytest.approx(volumes(full, after=365), rel=2e-3, abs=1.0)
    assert lumped.npv == pytest.approx(full.npv, rel=2e-3)


def test_a_deck_that_restarts_keeps_the_wells_of_its_restart_file(tmp_path, cell_by_cell):
    (tmp_path / "BASE.DATA").write_text(three_phase(wells="RPTRST\n BASIC=2 /\n" + WELLS, steps=SHORT))
    run_flow(tmp_path / "BASE.DATA")
    text = three_phase(runspec="UNIFIN\n", solution="RESTART\n BASE 7 /\n", wells="", steps=SHORT)
    problem = Problem.of(load_study(write_study(tmp_path, text=text)))
    with open_evaluator(problem, 1) as evaluator:
        full, lumped = (
            evaluator.evaluate(Request(problem.start, each)) for each in (Fidelity(), cell_by_cell)
        )
    assert volumes(lumped) == pytest.approx(volumes(full), rel=5e-3, abs=1.0)


def test_derivatives_go_back_from_blocks_to_the_true_grid(tmp_path):
    well = NEW | {
        "shape": "horizontal",
        "cell": [4, 4, 1],
        "length": 330.0,
        "azimuth": 60.0,
        "vary": ["x", "y", "length"],
    }
    study = write_study(tmp_path, [well], three_phase(steps="TSTEP\n 1 3 9 27 12*40 /\n"))
    problem = Problem.of(load_study(study))
    space = Space(problem, [problem.wells[0].free])
    wells = Fidelity(
        Smoothing(problem.study.well_model), gradient=True, flow_steps=(1.0,), lumping=BlockPlan(0.3)
    )
    with open_evaluator(problem, 1) as evaluator:
        assert evaluator.cost(wells, problem.realizations) < 0.3
        trial = evaluator.evaluate(Request(problem.start, wells))
        gradient = adjoint_gradient(problem, space, space.start, trial)
        step = 0.05 * gradient / np.abs(gradient).max()
        ahead, behind = (
            evaluator.evaluate(Request(space.design(space.start + s), wells)).npv for s in (step, -step)
        )
    assert 2 * gradient @ step == pytest.approx(ahead - behind, rel=0.05)
    assert np.isfinite(trial.outcomes[0].sensitivities.production).sum() == 36
