"""The block-arrow system against the same conditioning done with one dense matrix."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from popest_core.methods.reconcile.together.block_arrow import Block, Sharing, Tangent, solve_border

SCORES, GAPS, SUMS, SHARED = 7, 3, 2, 4


def random_block(random):
    positions, slots = random.permutation(SCORES)[:3], random.permutation(SHARED)[:3]
    shapes = [SCORES, GAPS, (SCORES, GAPS), SUMS, (SCORES, SUMS)]
    return Block(
        Tangent(*map(random.standard_normal, shapes)),
        Sharing(positions, slots, np.array([1.0, *random.uniform(0, 1, 2)]), SHARED),
        random.uniform(0.5, 2, SCORES),
    )


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.integers(1, 5))
def test_its_mean_and_covariance_are_those_of_the_dense_system(seed, areas):
    random = np.random.default_rng(seed)
    blocks = [random_block(random) for _ in range(areas)]
    sums, root = random.standard_normal(SUMS), random.standard_normal((SUMS, SUMS))
    # Each row is one independent source of error, so the rows' squares add up to covariances.
    *limits, sources = np.cumsum([SHARED, SUMS, *[SCORES] * areas])
    shared, noise, *own = np.split(np.eye(sources), limits, axis=1)
    normal = [block.sharing.mix(each, shared) for block, each in zip(blocks, own, strict=True)]
    scores = np.hstack([each * block.spread for block, each in zip(blocks, normal, strict=True)])
    tangents, by_area = [block.tangent for block in blocks], np.split(scores, areas, axis=1)
    conditions = np.hstack(
        [x @ t.gap_slopes for x, t in zip(by_area, tangents, strict=True)]
        + [sum(x @ t.term_slopes for x, t in zip(by_area, tangents, strict=True)) - noise @ root]
    )
    wanted = np.concatenate(
        [t.at @ t.gap_slopes - t.gaps for t in tangents]
        + [sums - sum(t.terms - t.at @ t.term_slopes for t in tangents)]
    )
    gain = np.linalg.solve(conditions.T @ conditions, conditions.T @ scores)

    def corrections(starts, target):
        sides = [block.border_side(*start) for block, start in zip(blocks, starts, strict=True)]
        border = solve_border(blocks, sides, target, root.T @ root)
        return np.hstack([b.correction(s[0], border) for b, s in zip(blocks, starts, strict=True)])

    mean = corrections([block.at_prior_mean() for block in blocks], sums[None])
    np.testing.assert_allclose(mean[0], wanted @ gain, atol=1e-7)
    moved = [block.moved_by(each) for block, each in zip(blocks, normal, strict=True)]
    draws = scores + corrections(moved, noise @ root)
    covariance = scores.T @ scores - scores.T @ conditions @ gain
    np.testing.assert_allclose(draws.T @ draws, covariance, atol=1e-7)
