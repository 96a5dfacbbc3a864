import numpy as np

from opm_wellopt.methods.cliffs import CliffWatch
from opm_wellopt.methods.stochastic_steps import Climb
from opm_wellopt.optimizers.adam import Adam

LEVELS = {"poor": 100.0, "middling": 150.0, "rich": 300.0}


def walked(npv_at, steps):
    """Steps of one to the right, on each realization in turn. Returns the climb and its watch."""
    climb = Climb(np.zeros(1), Adam(1))
    watch = CliffWatch(climb)
    for n in range(steps):
        label = list(LEVELS)[n % len(LEVELS)]
        climb.points.append(climb.u)
        climb.npvs.append({label: LEVELS[label] * npv_at(climb.u[0])})
        climb.u = climb.u + watch.caution
        watch.after_step()
    return climb, watch


def test_realizations_of_different_worth_are_no_cliff():
    climb, watch = walked(lambda x: 1 + 0.01 * x, 9)
    assert (climb.u[0], watch.caution) == (9, 1)


def test_a_climb_that_goes_over_a_cliff_is_taken_back_with_shorter_steps():
    climb, watch = walked(lambda x: 1 + 0.01 * x if x < 5.5 else 0.8 + 0.01 * x, 8)
    # The three were at their best at 3, 4 and 5, and fell at 6 and 7.
    assert (climb.u[0], watch.best_point[0], watch.caution) == (4, 4, 0.5)


def test_one_realization_alone_may_fall():
    climb, watch = walked(lambda x: 0.5 if x == 4 else 1.0, 9)
    assert (climb.u[0], watch.caution) == (9, 1)
