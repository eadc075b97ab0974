"""The melding itself, on models whose answer is known in closed form or by quadrature."""

import numpy as np
import pytest
from scipy import stats

from popest_core.methods.reconcile import melding
from popest_core.methods.reconcile.melding import MultivariateNormal, find_target, sample_target
from popest_core.methods.reconcile.priors import Prior


def melded_outputs(forward, size, opinions, weights, curved=()):
    target = find_target(forward, size, opinions, weights)
    marks = np.isin(np.arange(size), curved)
    melded = sample_target(target, forward, marks, np.random.default_rng(1))
    return forward(melded.scores), melded.effective_draws


def normal(mean, deviation):
    return MultivariateNormal(np.array([mean]), np.array([[deviation**2]]))


def projection(scores):
    """Normal, with mean 100 and standard deviation 5."""
    return 100 + scores @ np.array([[3.0], [4.0]])


@pytest.mark.parametrize("weight", [0, 0.2, 0.5, 0.8, 1, None])
@pytest.mark.parametrize("census", [104, 200])
def test_two_normals_give_the_closed_form_logarithmic_pool(weight, census):
    powers = np.array([1, 1] if weight is None else [weight, 1 - weight])
    precisions = powers / np.array([5, 2]) ** 2
    weights = None if weight is None else [weight]
    outputs, effective = melded_outputs(projection, 2, [normal(census, 2)], weights)
    assert outputs.mean() == pytest.approx(precisions @ [100, census] / precisions.sum(), abs=0.01)
    assert outputs.std() == pytest.approx(precisions.sum() ** -0.5, rel=0.04)
    # Even where the sources lie 18 standard deviations apart.
    assert effective > 1900


def test_each_later_census_has_its_own_weight():
    def walk(scores):
        return np.cumsum(scores, axis=-1)

    opinions = [normal(3, 0.5), normal(-4, 0.2)]
    outputs, _ = melded_outputs(walk, 2, opinions, [0, 1])
    assert outputs.mean(axis=0) == pytest.approx([3, 3], abs=0.01)
    assert outputs.std(axis=0) == pytest.approx([0.5, np.hypot(0.5, 1)], rel=0.04)
    outputs, _ = melded_outputs(walk, 2, opinions, [1, 0])
    assert outputs.mean(axis=0) == pytest.approx([0, -4], abs=0.01)
    assert outputs.std(axis=0) == pytest.approx([1, 0.2], rel=0.04)


@pytest.mark.parametrize("weight", [0, 0.5, 1, None])
def test_a_skewed_projection_agrees_with_quadrature(weight):
    """The output is gamma plus normal, so q* is their convolution."""

    def forward(scores):
        return np.exp(Prior("gamma", 4, 1).log_at(scores[..., :1])) + 0.8 * scores[..., 1:]

    grid = np.linspace(-6, 30, 1500)
    induced = stats.norm.pdf(grid[:, None], grid, 0.8) @ stats.gamma.pdf(grid, 4)
    census = stats.norm.pdf(grid, 8, 1.5)
    pooled = induced * census if weight is None else induced**weight * census ** (1 - weight)
    exact = np.interp([0.1, 0.5, 0.9], np.cumsum(pooled) / pooled.sum(), grid)
    weights = None if weight is None else [weight]
    outputs, _ = melded_outputs(forward, 2, [normal(8, 1.5)], weights, curved=[0])
    assert np.quantile(outputs, [0.1, 0.5, 0.9]) == pytest.approx(exact, abs=0.15)


def test_a_collapsed_sample_is_reported_and_not_drawn_from_a_handful():
    def rough(scores):
        return scores[..., :30] + np.sin(3 * scores[..., 30:]) ** 2

    opinion = MultivariateNormal(np.zeros(30), 0.05 * np.eye(30))
    outputs, effective = melded_outputs(rough, 60, [opinion], None)
    assert effective < 50
    assert len(np.unique(outputs[:, 0])) > melding.LEAST_EFFECTIVE_DRAWS
