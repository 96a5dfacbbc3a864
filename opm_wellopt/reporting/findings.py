"""What a result means, in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..results import PlacedWell, Result
from ..units import Units
from .words import STREAM_NAMES, amount, counted, date_text, describe_control, rounded

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_NOTICEABLE = 0.5
"""A change of less than this, in the deck's length or in degrees, is not worth a word."""
_NOTABLE_SHARE = 0.01
"""Of the largest change in a stream of money. A smaller one is not named beside it."""
_STEEP = 10.0
"""Degrees from the vertical. Below this, a well's azimuth means little."""


def what_changed(before: PlacedWell | None, after: PlacedWell, units: Units) -> str:
    """How a well of the answer differs from the starting design's."""
    if before is None:
        return "It is not in the starting design."
    changes = list(_changes(before, after, units))
    return " ".join(f"{text[0].upper()}{text[1:]}." for text in changes) or "It is as it was at the start."


def main_source(result: Result) -> str | None:
    """Which stream of money gains most, and which loses most. None if nothing has changed."""
    before, after = result.initial.present_values, result.best.present_values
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
        before, after = getattr(result.initial, key), getattr(result.best, key)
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


def lumped_agreement(result: Result) -> str | None:
    """How far the lumped model's NPVs were from the full model's, and how much of the gain it foresaw."""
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
        lumped = float(np.mean([new.lumped_npv - old.lumped_npv for old, new in both]))
        gains = [amount(gain, max(abs(full), abs(lumped)), "+") for gain in (lumped, full)]
        text += f" It put the gain at {gains[0]}, and the full model at {gains[1]}."
    return text


def _changes(before: PlacedWell, after: PlacedWell, units: Units) -> Iterator[str]:
    east, north, down = after.x - before.x, after.y - before.y, after.z - before.z
    moves = []
    if (distance := np.hypot(east, north)) >= _NOTICEABLE:
        heading = _COMPASS[round(np.degrees(np.arctan2(east, north)) / 45) % 8]
        moves.append(f"{distance:,.0f} {units.length} to the {heading}")
    if abs(down) >= _NOTICEABLE:
        moves.append(f"{rounded(abs(down), 2)} {units.length} {'down' if down > 0 else 'up'}")
    if moves:
        yield f"moved {' and '.join(moves)}"
    if abs(after.length - before.length) >= _NOTICEABLE:
        yield f"length from {before.length:,.0f} to {after.length:,.0f} {units.length}"
    turn = (after.azimuth - before.azimuth + 180) % 360 - 180
    if abs(turn) >= _NOTICEABLE and min(before.inclination, after.inclination) > _STEEP:
        yield f"azimuth from {before.azimuth:.0f}° to {after.azimuth:.0f}°"
    if abs(after.inclination - before.inclination) >= _NOTICEABLE:
        yield f"inclination from {before.inclination:.0f}° to {after.inclination:.0f}°"
    if before.open_date and after.open_date and before.open_date != after.open_date:
        yield f"opens on {date_text(after.open_date)} in place of {date_text(before.open_date)}"
    old_control, new_control = (describe_control(well.control, units) for well in (before, after))
    if len(after.controls or ()) > 1:
        if _targets(before) != _targets(after):
            yield "its targets change, as the table of periods shows"
    elif old_control != new_control:
        yield f"{new_control}, in place of {old_control}"
    if before.perforations != after.perforations and after.perforations:
        stretches = " and ".join(f"{top:,.0f}–{base:,.0f}" for top, base in after.perforations)
        yield f"open at {stretches} {units.length} MD"
    if before.branches != after.branches:
        yield "its branches move too" if moves else "its branches move"
    if not moves and before.points != after.points and len(after.points or ()) > 2:
        yield "it bends otherwise"


def _targets(well: PlacedWell) -> list[tuple[float | None, float | None]]:
    return [(period.rate, period.bhp) for period in well.controls or ()]
