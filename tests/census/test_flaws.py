import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from popest_core.demography.dates import population_at
from popest_core.demography.flaws import exaggerate_ages, heap_ages, miss_children
from popest_core.demography.graduation import to_single_ages
from popest_core.errors import InputError

shares = st.floats(0, 1)
SINGLE = np.arange(86.0)
ABRIDGED = np.array([0, 1, *range(5, 81, 5)], dtype=float)


@given(arrays(float, 86, elements=st.floats(0, 1e6)), shares, shares)
def test_misreporting_moves_people_but_loses_nobody(counts, share, to_tens):
    for flawed in (heap_ages(counts, share, to_tens), exaggerate_ages(counts, SINGLE, share)):
        assert flawed.sum() == pytest.approx(counts.sum())
        assert flawed.min() > -1e-6
        assert flawed[-1] >= counts[-1] - 1e-6


def test_when_everyone_rounds_only_round_ages_remain():
    flat = np.ones(86)
    assert heap_ages(flat, 1)[28:38].tolist() == [0, 0, 5, 0, 0, 0, 0, 5, 0, 0]
    assert heap_ages(flat, 1, to_tens=1)[28:38].tolist() == [0, 0, 10, 0, 0, 0, 0, 0, 0, 0]


def test_children_are_missed_and_the_old_grow_older_in_any_grouping():
    counts = np.full((2, len(ABRIDGED)), 100.0)
    assert miss_children(counts, ABRIDGED, 0.2)[1, :4].tolist() == [80, 80, 90, 100]
    older = exaggerate_ages(counts, ABRIDGED, 0.2)
    assert older[0, -1] == pytest.approx(120)
    assert (older[:, ABRIDGED < 50] == 100).all()


@given(arrays(float, len(ABRIDGED), elements=st.integers(0, 10**6)))
def test_graduation_keeps_every_group(counts):
    single = to_single_ages(counts, ABRIDGED)
    assert np.add.reduceat(single, ABRIDGED.astype(int)) == pytest.approx(counts, abs=1e-6)


def test_a_census_moves_along_each_groups_own_growth():
    first, second = [100, 400, 0, 10], [400, 100, 10, 0]
    assert population_at(2005, first, second, (2000, 2010)).tolist() == [200, 200, 5, 5]
    assert population_at(2015, first, second, (2000, 2010)).tolist() == [800, 50, 15, 0]
    with pytest.raises(InputError, match="same date"):
        population_at(2005, first, second, (2000, 2000))
