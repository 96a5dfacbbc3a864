"""What is left of a deck with local grid refinements is the same deck without them."""

import pytest
from models import WELLS, three_phase, write_study

from opm_wellopt import load_study
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.reading.refinements import unclosed_refinements, without_refinements
from opm_wellopt.problem.loading.realizations import load_realizations

PLAIN = three_phase()
CARFIN = "CARFIN\n L1 5 5 5 5 1 2 2 2 2 /\n"
NESTED = "CARFIN\n L2 1 1 1 1 1 1 2 2 2 1 L1 /\n"
RADFIN = "RADFIN\n R1 2 4 1 1 3 1 1 /\n"
REFINE = "REFINE\n L1 /\n"
LOCAL = "NXFIN\n 2 /\nPORO\n 8*0.3 /\n"
BEFORE = {
    "at the end of GRID": {"PROPS\n": CARFIN},
    "with its own arrays": {"PROPS\n": CARFIN + LOCAL},
    "before the main grid's arrays": {"PORO\n": CARFIN + LOCAL},
    "closed": {"PORO\n": CARFIN + "EQUALS\n PORO 0.1 /\n/\nENDFIN\nAMALGAM\n L1 /\n/\n"},
    "several": {
        "PROPS\n": CARFIN + "EQUALS\n PORO 0.1 /\n/\n" + NESTED + "ENDFIN\n" + RADFIN + "INRAD\n 1 /\n"
    },
    "in later sections": {
        "PROPS\n": CARFIN,
        "SOLUTION\n": REFINE + "SWL\n 8*0.2 /\n",
        "SUMMARY\n": REFINE + "PRESSURE\n 8*3000 /\nENDFIN\n",
        "SCHEDULE\n": "LBPR\n L1 1 1 1 /\n/\n",
        WELLS: "LGRLOCK\n L1 /\n/\n" + REFINE,
    },
}


def parsed(folder, additions):
    text = PLAIN
    for before, added in additions.items():
        text = text.replace(before, added + before, 1)
    (folder / "CASE.DATA").write_text(text)
    return read_deck(folder / "CASE.DATA")


@pytest.mark.parametrize("case", BEFORE)
def test_a_refinement_takes_nothing_of_the_main_grid_with_it(tmp_path, case):
    refined = parsed(tmp_path, {"GRID\n": "LGR\n 3 100 /\n"} | BEFORE[case])
    assert without_refinements(refined).text() == parsed(tmp_path, {}).text()


def test_keywords_that_may_be_meant_for_an_unclosed_refinement_are_named(tmp_path):
    found = unclosed_refinements(parsed(tmp_path, {"PROPS\n": CARFIN + "EQUALS\n PORO 0.1 /\n/\n"}))
    assert [(opening.name, following.name) for opening, following in found] == [("CARFIN", "EQUALS")]
    assert not list(unclosed_refinements(parsed(tmp_path, BEFORE["with its own arrays"])))


def test_the_cells_of_every_kind_of_refinement_are_not_drilled(tmp_path):
    parsed(tmp_path, {"PROPS\n": CARFIN + NESTED + RADFIN})
    (realization,) = load_realizations(load_study(write_study(tmp_path)))
    assert realization.undrillable_cells == {(4, 4, 0), (4, 4, 1), (1, 3, 0)}
