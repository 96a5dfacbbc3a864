"""Undoes what an ACTIONX does to one well, from some day on, without changing the action.

Redefining the action would reset its count of runs, and one well cannot be excluded from a '?' or a list in
it. A second action with the same condition (a "follower") therefore runs after it and restores that well.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..deck import Deck
from ..keywords import Keyword, Record

FOLLOWER_PREFIX = "WOPT-"
_UNLIMITED_RUNS = 100_000


@dataclass(frozen=True)
class Follower:
    """Keywords to apply whenever `action` fires, from the step `step` on."""

    action: Keyword
    step: int
    keywords: tuple[Keyword, ...]


def with_followers(deck: Deck, followers: Sequence[Follower]) -> Deck:
    """The deck with an ACTIONX for each follower. Flow applies actions in the order of their definition."""
    if not followers:
        return deck
    schedule, count = deck.schedule, len(deck.all("ACTIONX"))
    for number, follower in enumerate(followers, count + 1):
        first = follower.action.records[0]
        # With a wait between runs, only an action that never waits is sure to fire when the other does.
        runs = _UNLIMITED_RUNS if first.number(3) else first.integer(2, 1)
        condition = follower.action.body.partition("\n")[2]
        action = Keyword("ACTIONX", f"{Record.of(f'{FOLLOWER_PREFIX}{number}', runs)}{condition}")
        day = schedule.steps[follower.step].start
        schedule = schedule.adding(day, action, *follower.keywords, Keyword("ENDACTIO"))
    return deck.with_schedule(schedule)
