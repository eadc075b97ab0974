"""The world model's priors and likelihood, read off its graph without sampling."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from popest_core.methods.trends.sources import Evidence

UNIFORM = {
    "greatest_noise": (0.01, 0.6),
    "noisiest_tfr": (3.5, 6.5),
    "noise_slope_above": (0, 0.2),
    "noise_slope_below": (0, 0.2),
    "early_noise_ratio": (0.8, 2),
    "level_mean": (0, 2.1),
    "level_spread": (0, 0.318),
    "persistence_mean": (0, 1),
    "persistence_spread": (0, 0.289),
    "recovery_noise": (0, 0.5),
}
NORMAL = {"pace_mean": (-1.5, 0.6), "end_mean": (0.3, 0.8), "first_step_mean": (-0.25, 0.4)}
RISING = pd.DataFrame({"a": [6, 6.3, 6.6], "b": [5, 5.5, 6.2]}, [2005, 2010, 2015])
SURVEY = pd.DataFrame({"year": [2013], "tfr": 7.0, "bias": 0.2, "error": 0.3})


@pytest.fixture(scope="module")
def built():
    from popest_core.methods.trends.world_model import build_model

    return build_model(RISING, {"a": Evidence.of(SURVEY, RISING["a"])})


def evaluated(built, variable, **values):
    given = {
        "normal": np.ones(3),
        "precision": np.full(6, 4.0),
        "uniform": np.full(10, 0.25),
        "shares": np.zeros(2),
        "scores": np.zeros((7, 2)),
        "past_scores": np.zeros((2, 3)),
    } | values
    inputs = {built[name]: value for name, value in given.items()}
    return variable.eval(inputs, mode="FAST_COMPILE", on_unused_input="ignore")


def test_the_priors_are_those_of_bayestfr(built):
    def world(**values):
        return pd.Series(evaluated(built, built["world"], **values), built.coords["parameter"])

    expected = {name: stats.uniform(a, b - a).ppf(0.25) for name, (a, b) in UNIFORM.items()}
    expected |= {name: mean + deviation for name, (mean, deviation) in NORMAL.items()}
    expected |= {"onset_mean": -1 - 1.5, "middle_mean": 0.5 - 1.5}
    found = world()
    assert found.to_dict() == pytest.approx(dict.fromkeys(found.index, 0.5) | expected, abs=1e-4)
    moves = pd.DataFrame([world(shares=unit) - found for unit in np.eye(2)])
    moves = moves[["onset_mean", "middle_mean"]].to_numpy()
    assert moves.T @ moves == pytest.approx(np.array([[2, 1], [1, 2]]))
    means = evaluated(built, built["precision"].owner.inputs[-1])
    assert means**-0.5 == pytest.approx([0.6, 0.8, 1, 1, 1, 0.4])


def test_the_years_before_a_decline_count_only_where_they_are_uncertain(built):
    def ours_and_direct(scores):
        past_scores = np.array([scores, [0, 0, 0]], float)
        total = evaluated(built, sum(built.potentials), past_scores=past_scores)
        past, exact = evaluated(built, built["tfr"], past_scores=past_scores).T
        assert exact == pytest.approx(RISING["b"].to_numpy())
        walk = stats.norm(0, 0.5).logpdf(np.diff(past)).sum()
        return total, walk + stats.norm(past[1] + 0.2, 0.3).logpdf(7)

    ours, direct = np.subtract(ours_and_direct([1, -2, 0.5]), ours_and_direct([0, 1, 1]))
    assert ours == pytest.approx(direct)
    walk = stats.norm(0, 0.5).logpdf(np.diff(evaluated(built, built["tfr"])[:, 0])).sum()
    assert evaluated(built, built["steps"]) == pytest.approx(walk + np.log(2 * np.pi))
