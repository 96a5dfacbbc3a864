"""How well a search's lumped models agreed with the full one."""

from collections.abc import Mapping, Sequence
from typing import Literal

from ..evaluation.trials import ValuedDesign
from ..problem.design import Design
from ..results import Agreement, Lumping


def lumping_summary(
    trials: Sequence[ValuedDesign], costs: Mapping[str, float], initial: Design, best: Design
) -> Lumping | None:
    """Every design whose real wells ran on both models, or None if none was lumped. `costs` are by key."""
    lumped = [trial for trial in trials if trial.kind == "lumped"]
    if not lumped:
        return None
    full = _npvs([trial for trial in trials if trial.kind == "real"])
    names: dict[Design, Literal["initial", "best"]] = {best: "best", initial: "initial"}
    pairs = [
        Agreement(
            design=names.get(design, "other"), realization=label, npv=full[design, label], lumped_npv=npv
        )
        for (design, label), npv in _npvs([trial for trial in lumped if not trial.width]).items()
        if (design, label) in full
    ]
    keys = {key for trial in lumped for key in trial.keys}
    share = sum(costs[key] for key in lumped[0].keys) / len(lumped[0].keys)
    return Lumping(share=share, simulations=len(keys), agreement=pairs)


def _npvs(trials: Sequence[ValuedDesign]) -> dict[tuple[Design, str], float]:
    """By design and realization, the first NPV that was found."""
    found: dict[tuple[Design, str], float] = {}
    for trial in trials:
        for label, npv in zip(trial.labels, trial.npvs, strict=True):
            if npv is not None:
                found.setdefault((trial.design, label), npv)
    return found
