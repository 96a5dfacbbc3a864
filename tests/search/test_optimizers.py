"""The algorithms, on functions whose answers are known."""

from contextlib import closing

import numpy as np
import pybobyqa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from opm_wellopt.search.choices.gradient_projection import (
    Elimination,
    Rates,
    cost_slope,
    redistributed,
    search_direction,
    to_next_bound,
)
from opm_wellopt.search.classic.bobyqa import bobyqa, next_radius, point_count
from opm_wellopt.search.classic.callbacks import CallbackOptimizer
from opm_wellopt.search.classic.genetic import GeneticAlgorithm
from opm_wellopt.search.steppers.bayesian import BayesianSearch
from opm_wellopt.search.steppers.trust_region import TrustRegion
from opm_wellopt.variables.simplex import perturbations, simplex_gradient

TOP, UPPER = np.array([7.3, 2.1, 12.0]), np.full(3, 10.0)


def hill(u):
    return 1000 - ((u - TOP) ** 2) @ [1, 30, 3]


class Recorder:
    def __init__(
        self,
        function,
    ):
        self.function, self.batches = function, []

    def __call__(self, vectors):
        self.batches.append(list(vectors))
        return [self.function(u) for u in vectors]

    def drive(self, optimizer, limit):
        while len(self.seen) < limit and (vectors := optimizer.ask()):
            optimizer.tell(self(vectors))

    @property
    def seen(self):
        return [u for batch in self.batches for u in batch]

    @property
    def best(self):
        return max(self.seen, key=self.function)


@pytest.mark.parametrize("start", [[5, 5, 5], [0, 10, 0.3]])
def test_bobyqa_runs_its_first_points_at_once_and_never_again(start):
    values = Recorder(hill)
    bobyqa(values, np.array(start, dtype=float), UPPER)
    assert values.best == pytest.approx([7.3, 2.1, 10], abs=0.1)
    first, (following,) = values.batches[:2]
    assert len(first) == 7
    assert np.count_nonzero(following - start) > 1


def test_the_radius_falls_by_the_dissertations_rule_for_us_alone(monkeypatch):
    assert [next_radius(radius, 0.1) for radius in (1.0, 0.2)] == pytest.approx([0.1**0.5, 0.1])
    assert (point_count(18), point_count(36)) == (37, 42)
    radii = []
    monkeypatch.setattr(
        "opm_wellopt.search.classic.bobyqa.next_radius",
        lambda *given: radii.append(given[0]) or next_radius(*given),
    )
    bobyqa(Recorder(hill), np.full(3, 5.0), UPPER)
    assert radii == pytest.approx([1, 0.316, 0.178], abs=1e-3)
    options = {"rhobeg": 1, "rhoend": 0.1, "user_params": {"logging.save_diagnostic_info": True}}
    plain = pybobyqa.solve(lambda u: np.abs(u - 4.7).sum(), np.full(3, 5.0), **options)
    assert set(plain.diagnostic_info.rho) == {1, 0.1}


def test_bobyqa_steps_around_failures():
    values = Recorder(lambda u: -np.inf if u[1] > 5.5 else hill(u))
    bobyqa(values, np.full(3, 5.0), UPPER)
    assert hill(values.best) > hill(np.array([7.3, 2.1, 10])) - 15


def test_the_genetic_algorithm_keeps_its_start_and_its_elite():
    values, start, rng = Recorder(hill), np.array([1.234, 5, 5]), np.random.default_rng(0)
    settings = {"population": 20, "crossover": 0.7, "mutation": 0.05}
    values.drive(GeneticAlgorithm(start, UPPER, np.array([10, 20, 5]), rng, **settings), 800)
    assert (values.batches[0][0] == start).all()
    leaders = [max(map(hill, generation)) for generation in values.batches]
    assert leaders == sorted(leaders)
    assert values.best == pytest.approx([7.5, 2.25, 9])


def test_an_optimizer_with_a_callback_is_asked_and_told_and_its_errors_come_through():
    direct, told = Recorder(hill), Recorder(hill)
    bobyqa(direct, np.full(3, 5.0), UPPER)
    with closing(CallbackOptimizer(lambda values: bobyqa(values, np.full(3, 5.0), UPPER))) as optimizer:
        told.drive(optimizer, 1000)
    assert np.array_equal(told.seen, direct.seen)
    with pytest.raises(ZeroDivisionError):
        CallbackOptimizer(lambda values: 1 / 0).ask()


def test_the_trust_region_ascends_a_badly_scaled_hill_to_its_bound():
    seen, optimizer = Recorder(hill), TrustRegion(np.array([1.0, 9, 2]), UPPER, np.ones(3))
    while (u := optimizer.ask()) is not None:
        optimizer.tell(u, *seen([u]), -2 * (u - TOP) * [1, 30, 3])
    assert hill(seen.best) == pytest.approx(1000 - 12, abs=0.5)
    assert len(seen.seen) < 20


def test_the_surrogate_finds_the_best_option_in_few_tries():
    features = np.random.default_rng(0).uniform(0, 10, (400, 3))
    values = Recorder(lambda n: hill(features[n]))
    values.drive(BayesianSearch(features, range(6), 2, 60), 40)
    assert values.best == max(range(400), key=values.function)


@pytest.mark.parametrize("most", [3, 6])
def test_the_simplex_gradient_of_a_plane_is_exact(most):
    steps = perturbations(np.array([0.1, 0.2, 0.3]), most, np.random.default_rng(0))
    assert simplex_gradient(steps, steps @ TOP) == pytest.approx(TOP)


@given(
    st.lists(
        st.tuples(st.floats(-5, 5), st.sampled_from([0.0, 1.0, 2.5, 4.0]), st.integers(0, 1)),
        min_size=2,
        max_size=12,
    )
)
def test_a_projected_step_goes_uphill_keeps_totals_and_meets_a_bound(wells):
    gradient, rates, pools = map(np.array, zip(*wells, strict=True))
    upper = np.full(len(rates), 4.0)
    direction = search_direction(gradient.round(3), rates, upper, pools)
    assert not direction[rates == 0].any()
    assert (direction[rates == 4] <= 0).all()
    if direction.any():
        after = to_next_bound(rates, direction, upper)
        assert gradient.round(3) @ direction > 0
        assert np.bincount(pools, after) == pytest.approx(np.bincount(pools, rates))
        assert ((after >= 0) & (after <= 4)).all()
        assert np.isin(after[direction != 0], (0, 4)).any()


def test_cut_rates_go_to_the_others_in_inverse_proportion():
    found = redistributed(
        np.array([100.0, 10, 30, 0, 5]),
        np.array([60, np.inf, np.inf, np.inf, np.inf]),
        np.array([0, 0, 0, 0, 1]),
    )
    assert found == pytest.approx([60, 40, 40, 0, 5])


def test_the_cost_slope_is_the_derivative_of_the_smooth_cost():
    slope = cost_slope(np.array([50.0]), np.array([80.0]), np.array([1e6]), 0.25)
    assert slope == pytest.approx(1e6 * ((50.001 / 80) ** 0.25 - (49.999 / 80) ** 0.25) / 0.002)


def test_elimination_finds_the_wells_that_pay_within_their_limits():
    prices, limit, seen = np.linspace(1, 2, 20), np.array([*[np.inf] * 19, 30]), []

    def gradient():
        yield []
        return prices

    def simulate(rates):
        yield []
        seen.append(Rates(rates, prices @ np.minimum(rates, limit), np.minimum(rates, limit), gradient))
        return seen[-1]

    method = Elimination(simulate, np.zeros(20, dtype=int), np.full(20, 0.5), np.full(20, np.inf))
    list(simulate(np.full(20, 5.0)))
    list(method.eliminate(seen[0]))
    best = max((point for point in seen if not point.limited.any()), key=method.net_value)
    assert best.rates == pytest.approx([*[0] * 18, 70, 30], abs=0.5)
    assert len(seen) < 20
