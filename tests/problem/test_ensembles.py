"""Each realization keeps what its own deck says about a well."""

import re

import pytest
from models import NEW, PRICES, QUICK, STEPS, WELLS, cartesian, deck_text, keyword, three_phase, write_study

import opm_wellopt
from opm_wellopt import InputError


def ensemble_study(folder, texts, wells, **tables):
    for n, text in enumerate(texts):
        write_study(folder / f"real-{n}", text=text)
    return write_study(folder, wells, deck=None, ensemble={"decks": "real-*/CASE.DATA"}, **tables)


LATE = WELLS.replace("'PRO*' OPEN", "'PRO*' SHUT") + "TSTEP\n 365 /\n" + keyword("WELOPEN", "PRO1 OPEN")


@pytest.mark.parametrize(
    "other",
    [
        three_phase(wells=WELLS.replace("'PRO1' 2* 1 2 OPEN 2* 0.5", "'PRO1' 2* 1 2 OPEN 2* 0.5 1* 20")),
        three_phase(wells=WELLS.replace("'G' 3 3 1*", "'G' 4 3 7900")),
        three_phase(grid=cartesian(top=8050)),
        three_phase(wells=LATE, steps="TSTEP\n 365 /\n"),
    ],
    ids=["skin", "column and datum", "depth", "opening"],
)
def test_a_null_move_changes_no_realization(tmp_path, other):
    texts, prices = [three_phase(steps=STEPS), other], PRICES | {"well_cost": 1e6, "discount_rate": 0.1}
    study = ensemble_study(tmp_path, texts, [{"name": "PRO1", "x": 500.01, "y": 500.0}], economics=prices)
    alone = [
        opm_wellopt.evaluate(
            write_study(tmp_path / f"real-{n}", [{"name": "PRO1", "vary": []}], economics=prices)
        )
        for n in range(2)
    ]
    found = opm_wellopt.evaluate(study)
    assert list(found.realizations.values()) == pytest.approx([each.npv for each in alone], rel=1e-5)
    assert found.drilling_cost == pytest.approx((alone[0].drilling_cost + alone[1].drilling_cost) / 2)


def test_check_finds_a_start_that_misses_the_reservoir_of_a_later_realization(tmp_path):
    well = NEW | {"shape": "horizontal", "z": 8010.0, "length": 100.0}
    study = ensemble_study(tmp_path, [three_phase(), three_phase(grid=cartesian(top=8050))], [well])
    (warning,) = opm_wellopt.check(study, simulate=False).warnings
    assert re.search(r"outside the reservoir of real-1.*8050 to 8090.*dry hole", warning)
    everywhere = ensemble_study(tmp_path / "all", [three_phase(grid=cartesian(top=8050))] * 2, [well])
    with pytest.raises(InputError, match=r"outside the reservoir of real-0.*8050 to 8090"):
        opm_wellopt.check(everywhere, simulate=False)


def test_the_adjoint_is_checked_if_any_realization_needs_it(tmp_path, caplog):
    odd = three_phase(wells=WELLS + keyword("WINJMULT", "INJ 3600 0.002"))
    opm_wellopt.gradient(ensemble_study(tmp_path, [three_phase(), odd], [NEW]))
    assert "WINJMULT" in caplog.text


def test_a_warning_that_holds_in_several_realizations_is_given_once(tmp_path):
    tuned = deck_text(steps="TUNING\n 1 30 /\n/\n/\n" + QUICK)
    study = ensemble_study(tmp_path, [deck_text(steps=QUICK), tuned, tuned, tuned], [NEW])
    (warning,) = opm_wellopt.check(study, simulate=False).warnings
    assert "real-1/CASE.DATA, line" in warning
    assert "Flow ignores TUNING" in warning
    assert warning.endswith("The same holds in 2 more of the realizations.")
