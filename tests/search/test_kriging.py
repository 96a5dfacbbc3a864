"""The model that ranks plans, against functions that are known."""

import numpy as np
import pytest
from scipy.stats import norm

from opm_wellopt.search.kriging import Kriging, Observation, expected_gain


def wave(point):
    return 1e6 * (np.sin(2 * point[0]) + point[0] * point[1])


def wave_slopes(point):
    return 1e6 * np.array([2 * np.cos(2 * point[0]) + point[1], point[0]])


def test_one_run_with_derivatives_gives_the_tangent_plane():
    point, turned = np.array([0.3, 0.1]), np.array([[1.0, 1.0], [0.0, -1.0]])
    model = Kriging([Observation(point, wave(point), turned, turned @ wave_slopes(point))])
    step = np.array([0.01, -0.02])
    (mean,), _ = model.predict((point + step)[None])
    assert mean - wave(point) == pytest.approx(wave_slopes(point) @ step, rel=0.05)


def test_derivatives_make_the_same_runs_say_more():
    known, unknown = np.split(np.random.default_rng(0).uniform(-1, 1, (46, 2)), [6])

    def error(count):
        seen = [Observation(p, wave(p), np.eye(2)[:count], wave_slopes(p)[:count]) for p in known]
        return np.abs(Kriging(seen).predict(unknown)[0] - [wave(p) for p in unknown]).mean()

    assert error(2) < 0.5 * error(0)
    assert error(2) < 0.1e6


def test_the_expected_gain_is_the_integral_over_the_gains():
    found = expected_gain(np.array([1.0, 5.0]), np.array([2.0, 0.0]), 3.0)
    assert found == pytest.approx([norm(1, 2).expect(lambda value: value - 3, lb=3), 2.0])
