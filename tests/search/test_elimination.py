"""Rate elimination on real Flow."""

import numpy as np
import pytest
from models import PRICES, WELLS, deck_text, write_study

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")


@pytest.mark.parametrize("initialize", [False, True])
def test_elimination_leaves_a_few_injectors_and_producers(tmp_path, initialize):
    candidates = [
        {
            "type": "injector",
            "cells": [[1, 1], [1, 6], [3, 4], [6, 6]],
            "control": {"rate": 400.0, "bhp": 7000.0},
        },
        {"type": "producer", "every": 3, "control": {"rate": 400.0, "bhp": 500.0}},
    ]
    settings = {
        "max_runs": 20 if initialize else 10,
        "elimination": {"initialize": initialize, "move": initialize},
    }
    text = deck_text(wells="", steps="TSTEP\n 2*365 /\n")
    study = write_study(
        tmp_path, [], text, candidates=candidates, optimizer=settings, economics=PRICES | {"well_cost": 1e6}
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert (result.method, len(result.initial.wells)) == ("elimination", 8)
    assert len(result.best.wells) <= 5
    assert result.best.npv > result.initial.npv + 2e6
    totals = [
        sum(w.control["rate"] for w in result.best.wells if w.type == kind)
        for kind in ("injector", "producer")
    ]
    volumes = [result.best.water_injected, result.best.oil + result.best.water_produced]
    holds_rates = volumes == pytest.approx([730 * total for total in totals], rel=5e-3)
    if initialize:  # a budget this short may end before the last cut, which the result must then say
        assert min(totals) > 800
        assert holds_rates != any("a limit cuts" in warning for warning in result.warnings)
    else:
        assert (totals, holds_rates) == (pytest.approx([400, 400]), True)


def test_a_well_that_meets_its_bhp_limit_is_cut_and_the_others_take_the_rest(tmp_path):
    perm = np.where(np.indices((6, 6, 2))[0] == 5, 4.0, 100.0)
    candidates = [{"type": "injector", "cells": [[1, 1], [6, 6]], "control": {"rate": 600.0, "bhp": 5000.0}}]
    settings = {"max_runs": 8, "elimination": {"initialize": False, "move": False}}
    text = deck_text(
        perm=perm, wells=WELLS.replace("'INJ' WATER OPEN", "'INJ' WATER SHUT").replace("'G' 1 1", "'G' 1 6")
    )
    result = opm_wellopt.optimize(
        write_study(tmp_path, [], text, candidates=candidates, optimizer=settings), tmp_path / "out"
    )
    assert result.initial.water_injected < 0.9 * 600 * 730
    assert result.best.water_injected == pytest.approx(600 * 730, rel=2e-3)
    assert result.warnings == []
