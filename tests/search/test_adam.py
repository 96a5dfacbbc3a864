"""Adam on functions whose answers are known, with one realization in each step."""

from itertools import cycle

import numpy as np
import pytest

from opm_wellopt.search.steppers.adam import Adam

LEVELS = {"poor": 100.0, "middling": 150.0, "rich": 300.0}


def walked(npv_at, steps):
    """The optimizer after steps of one to the right, on each realization in turn."""
    adam = Adam(np.zeros(1), [1.0] * (steps + 2), np.ones_like)
    for label, _ in zip(cycle(LEVELS), range(steps)):
        u = adam.ask().round(1)
        adam.tell(u, {label: LEVELS[label] * npv_at(u[0])}, np.ones(1))
    return adam


def test_realizations_of_different_value_are_no_cliff():
    assert walked(lambda x: 1 + 0.01 * x, 9).ask() == pytest.approx(9, abs=0.1)


def test_a_search_that_goes_over_a_cliff_is_taken_back_with_shorter_steps():
    adam = walked(lambda x: 1 + 0.01 * x if x < 5.5 else 0.8 + 0.01 * x, 8)
    # The three were at their best at 3, 4 and 5, and fell at 6 and 7.
    assert adam.ask() == pytest.approx(4)
    adam.tell(adam.ask(), {"rich": 312.0}, np.ones(1))
    assert adam.ask() == pytest.approx(4.5, abs=0.05)


def test_one_realization_alone_may_fall():
    assert walked(lambda x: 0.5 if x == 4 else 1.0, 9).ask() == pytest.approx(9, abs=0.1)


def test_a_failure_sends_it_halfway_back():
    adam = walked(lambda x: 1.0, 3)
    adam.tell(np.array([3.0]), {"poor": -np.inf}, None)
    assert adam.ask() == pytest.approx(2.5)


def test_it_finds_the_top_of_the_mean_of_three_hills():
    tops = dict(zip(LEVELS, np.array([[4.0, 6], [6, 7], [5, 5]]), strict=True))
    adam, labels = Adam(np.zeros(2), np.geomspace(1, 0.1, 40), np.ones_like), cycle(LEVELS)
    while (u := adam.ask()) is not None:
        gap = u - tops[label := next(labels)]
        adam.tell(u, {label: 10 * LEVELS[label] - gap @ gap}, -2 * gap)
    assert adam.finalists[0] == pytest.approx([5, 6], abs=0.15)
