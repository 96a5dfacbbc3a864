"""The result describes the coarse model that the search used, whichever others it tried."""

import pytest
from models import NEW, QUICK, deck_text, write_study

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")
CHECK = "opm_wellopt.evaluation.lumping_check"


def searched(folder, monkeypatch, gaps, max_runs=3):
    """A search whose check finds these gaps, and the NPV of the start on each model that it tried."""
    tried, gaps = [], iter(gaps)

    def next_gap(problem, reference, trial):
        tried.append(trial.npv)
        return next(gaps, 1.0)

    monkeypatch.setattr(f"{CHECK}.FEWEST_CELLS_TO_LUMP", 0)
    monkeypatch.setattr(f"{CHECK}._LARGEST_SHARE", 0.13)
    monkeypatch.setattr(f"{CHECK}.npv_gap", next_gap)
    text, optimizer = deck_text((10, 10, 2), steps=QUICK), {"max_runs": max_runs}
    result = opm_wellopt.optimize(
        write_study(folder, [NEW], text, optimizer=optimizer), folder / "out", jobs=1
    )
    return result, tried


def start_npv(result):
    (pair,) = (pair for pair in result.lumping.agreement if pair.design == "initial")
    return pair.lumped_npv


@pytest.mark.usefixtures("without_base_case")
def test_finer_blocks_that_were_chosen_are_described_in_every_stage(tmp_path, monkeypatch):
    result, (coarser, finer, *_) = searched(tmp_path, monkeypatch, [0.1, 0.01])
    assert start_npv(result) == finer != coarser
    assert 0.13 < result.lumping.share <= 2.5 * 0.13
    for max_runs in (3, 4):
        later, _ = searched(tmp_path, monkeypatch, [], max_runs)
        assert (start_npv(later), later.lumping.share) == (finer, result.lumping.share)


@pytest.mark.usefixtures("without_base_case")
def test_finer_blocks_that_did_worse_are_not_described(tmp_path, monkeypatch):
    result, (coarser, finer, *_) = searched(tmp_path, monkeypatch, [0.1, 0.15])
    assert start_npv(result) == coarser != finer
    assert result.lumping.share <= 0.13


@pytest.mark.usefixtures("without_base_case")
def test_a_search_that_rejected_all_blocks_describes_none(tmp_path, monkeypatch):
    result, _ = searched(tmp_path, monkeypatch, [0.5, 0.4])
    assert result.lumping is None
    assert "so the search runs on the full model" in result.warnings[0]
    assert list(result.history().kind).count("lumped") == 2
