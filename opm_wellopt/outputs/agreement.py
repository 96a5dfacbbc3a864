"""How well a search's coarse models agreed with the full one."""

from collections.abc import Sequence
from typing import Literal

from ..evaluation.calibration import Calibration
from ..evaluation.lumping_check import on_chosen_blocks
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import ValuedDesign
from ..problem.design import Design
from ..problem.problem import Problem
from ..results import Agreement, Lumping


def lumping_summary(
    problem: Problem, state: ResumeState, trials: Sequence[ValuedDesign], initial: Design, best: Design
) -> Lumping | None:
    """The coarse model that the search used, with every design whose real wells ran on it and in full.

    None if the search used none, even if it tried some first.
    """
    stored, costs = state.latest.calibration, state.finished_runs()
    calibration = Calibration.from_json(stored) if stored else state.inherited_calibration
    chosen = calibration.lumped.lumping if calibration and calibration.lumped else None
    coarse = [trial for trial in trials if trial.kind == "lumped"]
    used = on_chosen_blocks(problem, chosen, coarse, costs) if chosen else []
    if not used:
        return None
    full = _npvs([trial for trial in trials if trial.kind == "real"])
    names: dict[Design, Literal["initial", "best"]] = {best: "best", initial: "initial"}
    pairs = [
        Agreement(
            design=names.get(design, "other"), realization=label, npv=full[design, label], lumped_npv=npv
        )
        for (design, label), npv in _npvs([trial for trial in used if not trial.width]).items()
        if (design, label) in full
    ]
    keys = {key for trial in coarse for key in trial.keys}
    share = sum(costs[key] for key in used[0].keys) / len(used[0].keys)
    return Lumping(share=share, simulations=len(keys), agreement=pairs)


def _npvs(trials: Sequence[ValuedDesign]) -> dict[tuple[Design, str], float]:
    """By design and realization, the first NPV that was found."""
    found: dict[tuple[Design, str], float] = {}
    for trial in trials:
        for label, npv in zip(trial.labels, trial.npvs, strict=True):
            if npv is not None:
                found.setdefault((trial.design, label), npv)
    return found
