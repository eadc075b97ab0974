"""Pooling towards the parent or the neighbours, and areas against the whole."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import popest_core as popest
from popest_core.datasets.neighbours import touching_pairs
from popest_core.methods.fertility import charts
from popest_core.methods.fertility.area_graph import Factored, area_graph
from popest_core.methods.fertility.local_pooling import LEVEL_PRIOR, SCALE_PRIOR, pool_locally
from popest_core.methods.fertility.posteriors import flat_posterior, with_prior
from tests.fertility.samples import chessboard, dataset, pyramid

# TFR rises from west to east. The areas 1.0 and 4.0, an island, are tiny and say 3.
WOMEN = np.full((5, 6), 1000.0)
CHILDREN = WOMEN * [1.2, 1.5, 1.8, 3.0, 3.5, 4.0]
WOMEN[[1, 4], 0], CHILDREN[[1, 4], 0] = 1, 3
BOARD = chessboard(CHILDREN, WOMEN)


def pooled(place, towards, pool="learned", **values):
    return popest.fertility(place, pool=pool, pool_towards=towards, **values)


def medians(run):
    return run.result.main.areas.set_index("area_id")["tfr"]


def test_squares_touch_at_sides_and_corners():
    pairs = touching_pairs(BOARD.dataset, ["0.0", "0.1", "1.1", "0.3", "4.0", "west"])
    assert sorted(pairs.tolist()) == [[0, 1], [0, 2], [1, 2]]


@given(st.integers(1, 40), st.integers(0, 1000))
def test_sparse_variances_are_the_inverses_diagonal(size, seed):
    links = sparse.random_array((size, size), density=0.1, rng=seed).toarray()
    links += links.T
    precision = np.diag(links.sum(axis=1) + 0.1) - links
    factored = Factored(sparse.csc_array(precision))
    assert factored.variances() == pytest.approx(np.diag(np.linalg.inv(precision)))
    assert factored.log_determinant() == pytest.approx(np.linalg.slogdet(precision)[1])


@pytest.mark.parametrize("towards", ["parent", "neighbours"])
def test_normal_likelihoods_give_the_posterior_of_dense_algebra_on_a_fine_grid(towards):
    graph, random = area_graph(BOARD.dataset, BOARD.in_view, towards), np.random.default_rng(1)
    sd = random.choice([0.03, 0.3], 30)
    seen = np.tile(np.linspace(0.3, 1.2, 6), 5) + random.normal(0, np.hypot(sd, 0.1))
    flat = flat_posterior(1e9 * np.exp(seen), np.full((30, 1), 1e9), np.ones(1), sd)
    posterior, _ = with_prior(
        flat, pool_locally(flat, graph, 2, None).prior_from_others(slice(None))
    )

    inner = np.linalg.inv((graph.ties.T @ graph.ties).toarray()[1:, 1:])
    field = np.pad(inner, (1, 0))[np.ix_(graph.nodes, graph.nodes)]
    weights, moments = [], []
    for own in np.arange(0.01, 0.5, 0.02):
        for tie in np.arange(0.025, 1.6, 0.05):
            prior = LEVEL_PRIOR[1] ** 2 + tie**2 * field + own**2 * np.eye(30)
            total, gaps = prior + np.diag(sd**2), seen - LEVEL_PRIOR[0]
            gain = np.linalg.solve(total, prior).T
            fit = gaps @ np.linalg.solve(total, gaps) + np.linalg.slogdet(total)[1]
            weights.append(np.exp(-(fit + (own**2 + tie**2) / SCALE_PRIOR**2) / 2))
            mean = LEVEL_PRIOR[0] + gain @ gaps
            moments.append([mean, mean**2 + np.diag(prior - gain @ prior)])
    mean, square = np.average(moments, axis=0, weights=weights)
    error = np.sqrt(square - mean**2)
    assert (posterior.log_mean() - mean) / error == pytest.approx(0, abs=0.05)
    assert np.sqrt(posterior.log_variance()) == pytest.approx(error, rel=0.04)


def test_a_tiny_area_follows_what_it_is_pooled_towards_and_an_island_its_parent():
    runs = [pooled(BOARD, towards) for towards in ("all", "parent", "neighbours")]
    together, by_parent, by_neighbours = map(medians, runs)
    assert together["1.0"] > 2.3
    assert by_parent["1.0"] == pytest.approx(1.6, abs=0.15)
    assert by_neighbours["1.0"] < by_parent["1.0"] - 0.1
    assert by_neighbours["4.0"] == pytest.approx(by_parent["4.0"], abs=0.3)
    assert any("drawn towards the parent: 4.0, 4.1" in note for note in runs[-1].notes)


@pytest.mark.parametrize("towards", ["parent", "neighbours"])
def test_the_slider_sets_the_strength(towards):
    strong, weak = (medians(pooled(BOARD, towards, "set", pool_spread=sd)) for sd in (0.2, 2))
    assert strong["1.0"] < 1.8 < 2.2 < weak["1.0"]


def test_it_falls_back_and_says_so():
    bare = chessboard(CHILDREN, WOMEN, outlines=False)
    run = pooled(bare, "neighbours")
    assert medians(run).equals(medians(pooled(bare, "parent")))
    assert any("no two outlines touch" in note for note in run.notes)
    siblings = dataset(*(pyramid(f"a{n}", 150 + 20 * n, 100) for n in range(4)))
    run = pooled(siblings, "parent")
    assert medians(run).equals(medians(pooled(siblings, "all")))
    assert any("pooled all together" in note for note in run.notes)


@settings(max_examples=8)
@given(
    st.lists(st.sampled_from([0, 1, 250, 1e5, 1e8, np.nan]), min_size=6, max_size=6),
    st.lists(st.sampled_from([0, 1, 100, 1e8]), min_size=6, max_size=6),
    st.sampled_from(["parent", "neighbours"]),
)
def test_every_area_gets_an_estimate_or_a_reason(children, women, towards):
    place = chessboard(
        np.reshape([*children, 200, 200], (4, 2)), np.reshape([*women, 99, 99], (4, 2))
    )
    rows = pooled(place, towards, benchmark="typed", benchmark_tfr=2).result.main.areas
    answered = rows["tfr"].notna()
    assert (rows.loc[~answered, "message"] != "").all()
    assert (np.diff(rows.loc[answered, ["q10", "tfr", "q90"]], prepend=0) > 0).all()


def test_draws_of_neighbours_move_together():
    place = chessboard(np.full((5, 12), 4), 2)
    run = pooled(place, "neighbours", "set", pool_spread=0.3, shared_miscount=0)
    draws = dict(zip(place.area_ids, run.result.draws().variables["tfr"][1][:, 0].T, strict=True))
    near, far = (stats.spearmanr(draws["0.0"], draws[other])[0] for other in ("0.1", "3.11"))
    assert near > 0.15 > far


def test_the_chance_of_lying_above_the_whole_is_that_of_the_draws():
    data = dataset(pyramid("a", 2000), pyramid("b", 2100), pyramid("c", 2500), pyramid("d", 1700))
    result = popest.fertility(data, shared_miscount=10).result
    draws = result.draws().variables["tfr"][1][:, 0, 1:]
    expected = (draws > draws.mean(axis=1, keepdims=True)).mean(axis=0)
    assert result.main.areas["chance_above_whole"][1:].tolist() == pytest.approx(expected, abs=0.04)
    caption = charts.against_whole_map(result, "female").caption
    assert "1 of 4 areas lie above the TFR of all of them together, and 1 below" in caption
