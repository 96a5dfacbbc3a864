"""What a result means, in sentences."""

from typing import Any

import numpy as np

from ..problem.valuation import tail_weights
from ..results import Evaluation, Result
from .words import STREAM_NAMES, amount, counted

_NOTABLE_SHARE = 0.01
"""A gain or loss is mentioned only if it exceeds this fraction of the largest change in a cash stream."""


def reference(result: Result) -> Evaluation:
    """What the report compares the answer with: the base case if there is one, and else the start."""
    return result.base or result.initial


def reference_name(result: Result) -> str:
    """What a chart calls that."""
    return "Doing nothing" if result.base else "Before"


def main_source(result: Result) -> str | None:
    """Which stream of money gains most, and which loses most. None if nothing has changed."""
    before, after = reference(result).present_values, result.best.present_values
    if not before or not after or before == after:
        return None
    changes = sorted((after[key] - before[key], name.lower()) for key, name in STREAM_NAMES.items())
    (loss, loser), (gain, winner) = changes[0], changes[-1]
    like = max(gain, -loss)
    parts = []
    if gain > _NOTABLE_SHARE * like:
        parts.append(f"The largest gain is on {winner} ({amount(gain, like, '+')})")
    if loss < -_NOTABLE_SHARE * like:
        parts.append(f"the largest loss is on {loser} ({amount(loss, like, '+')})")
    text = ", and ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def gains_by_realization(result: Result) -> list[dict[str, Any]]:
    """For the realizations that the search saw, and for those held out: how many gain, and by how much."""
    rows = []
    for title, key in (("Seen by the search", "realizations"), ("Held out", "held_out")):
        before, after = getattr(reference(result), key), getattr(result.best, key)
        labels = [label for label in after if label in before]
        if labels:
            old, new = (np.array([npvs[label] for label in labels]) for npvs in (before, after))
            gains = new - old
            rows.append(
                {
                    "title": title,
                    "count": len(labels),
                    "better": int((gains > 0).sum()),
                    "before": old.mean(),
                    "after": new.mean(),
                    "least": gains.min(),
                    "most": gains.max(),
                }
            )
    return rows


def planned_npvs(result: Result, objective: dict[str, Any] | None) -> tuple[float, float]:
    """The NPV of the start and of the answer, over the realizations in which landing errors were tried."""
    if not (labels := result.landed_realizations):
        return result.initial.npv, result.best.npv
    tail = objective["tail"] if objective and objective["name"] == "cvar" else 1.0
    start, best = (
        [design.realizations[label] for label in labels] for design in (result.initial, result.best)
    )
    return float(tail_weights(start, tail) @ start), float(tail_weights(best, tail) @ best)


def coarse_model_agreement(result: Result) -> str | None:
    """How far the coarse model's NPVs were from the full model's, and how much of the gain it foresaw."""
    pairs = [pair for pair in result.lumping.agreement if pair.npv] if result.lumping else []
    if not pairs:
        return None
    errors = np.array([(pair.lumped_npv - pair.npv) / abs(pair.npv) for pair in pairs])
    text = (
        f"In {counted(len(pairs), 'comparison')}, its NPV differed from the full model's by "
        f"{np.abs(errors).mean():.1%} on average, and by {np.abs(errors).max():.1%} at most."
    )
    before, after = (
        {p.realization: p for p in pairs if p.design == design} for design in ("initial", "best")
    )
    if both := [(before[label], after[label]) for label in after if label in before]:
        full = float(np.mean([new.npv - old.npv for old, new in both]))
        coarse = float(np.mean([new.lumped_npv - old.lumped_npv for old, new in both]))
        gains = [amount(gain, max(abs(full), abs(coarse)), "+") for gain in (coarse, full)]
        text += f" It put the gain at {gains[0]}, and the full model at {gains[1]}."
    return text
