"""The fluids that real runs keep for the report, and that keeping them changes nothing else."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from models import NEW, WELLS, action, keyword, three_phase, write_study

import opm_wellopt
from opm_wellopt.deck.editing.outputs import quiet
from opm_wellopt.flow.process import Children
from opm_wellopt.problem.problem import Problem
from opm_wellopt.simulation.fluid_states import FLUIDS_FILE, unpacked_fluids
from opm_wellopt.simulation.requests import STATE_FILE, BaseDeck, RunRequest
from opm_wellopt.simulation.running import simulate

STEPS = "TSTEP\n 31 59 275 /\n"


def base_deck(folder, decision, **deck):
    study = write_study(folder, [NEW], three_phase(steps=STEPS, **deck), schedule={"decision_date": decision})
    (model,) = Problem.of(opm_wellopt.load_study(study)).realizations
    return BaseDeck(quiet(model.deck), model.wells, model.simulator, model.decision_day)


def run(base, **settings):
    return simulate(base, RunRequest((), **settings), Children(), sweep=None)


@pytest.mark.parametrize("decision", [date(2030, 2, 1), date(2030, 4, 1)])
def test_what_leaves_the_reservoir_is_what_was_produced(tmp_path, decision):
    base = base_deck(tmp_path, decision)
    plain, real = run(base, keep_state=True), run(base, keep_state=True, keep_summary=True)
    assert real.files[STATE_FILE] == plain.files[STATE_FILE]
    assert real.production.oil.tolist() == plain.production.oil.tolist()
    *_, start, end = unpacked_fluids(real.files[FLUIDS_FILE])
    assert (start.day, end.day) == (base.decision_day, 365)
    produced = real.production.oil[-1] - np.interp(start.day, real.production.days, real.production.oil)
    assert (start.in_place - end.in_place)[0].sum() == pytest.approx(produced, rel=1e-3)
    assert end.saturations[0, 0] < 0.5 < end.saturations[0, -1] == pytest.approx(0.8, abs=0.02)

    restarted = run(replace(base, state=real.files[STATE_FILE]), keep_summary=True)
    assert restarted.production.oil[-1] == pytest.approx(produced, rel=1e-2)
    assert unpacked_fluids(restarted.files[FLUIDS_FILE])[-1].in_place == pytest.approx(end.in_place, rel=2e-2)


def test_a_run_counts_even_if_flow_cannot_write_its_last_state(tmp_path):
    too_long = keyword("WCONPROD", "PRO1 OPEN BHP" + " 1234567.891" * 5 + " 3000")
    wells = WELLS + action("FOPR < 0", too_long)
    base = base_deck(tmp_path, date(2030, 2, 1), wells=wells, runspec="ACTDIMS\n 1 5 16 1 /\n")
    plain, real = run(base), run(base, keep_summary=True)
    assert real.production.oil.tolist() == plain.production.oil.tolist()
    assert [state.day for state in unpacked_fluids(real.files[FLUIDS_FILE])] == [0]
