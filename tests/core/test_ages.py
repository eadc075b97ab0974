import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from popest_core.demography.ages import age_labels, common_edges, for_sex, group_ages
from tests.core.samples import long_table


@given(st.lists(st.integers(0, 10**6), min_size=3, max_size=20), st.data())
def test_regrouping_keeps_everyone_in_the_right_group(counts, data):
    cuts = sorted(data.draw(st.sets(st.integers(1, len(counts) - 1))))
    edges = [0, *(5 * cut for cut in cuts), np.inf]
    grouped = group_ages(long_table(counts=counts), "population", edges)
    assert grouped.iloc[0].tolist() == [part.sum() for part in np.split(np.array(counts), cuts)]


def test_a_gap_is_unknown_rather_than_small():
    grouped = group_ages(long_table(counts=[4, 3, 2, 1]).drop(1), "population", [0, 10, np.inf])
    np.testing.assert_array_equal(grouped.iloc[0], [np.nan, 3])


def test_no_group_is_split_and_an_open_group_never_fills_a_closed_one():
    grouped = group_ages(long_table(), "population", [0, 1, 5, 10, 15, np.inf])
    np.testing.assert_array_equal(grouped.iloc[0], [np.nan, np.nan, 20, np.nan, np.nan])


def test_common_edges_close_at_the_earliest_open_age():
    rows = pd.concat([long_table(), long_table(counts=[1] * 5, year=2010)])
    assert age_labels(common_edges(rows)) == ["0–4", "5–9", "10+"]


def test_both_sexes_needs_both_or_a_row_for_both():
    sexes = [("a", "female"), ("a", "male"), ("b", "female"), ("c", "both")]
    rows = pd.concat(long_table(area_id, sex=sex) for area_id, sex in sexes)
    totals = for_sex(group_ages(rows, "population", [0, np.inf]), "both")
    np.testing.assert_array_equal(totals[0], [120, np.nan, 60])
