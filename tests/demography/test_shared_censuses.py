import pytest

from popest_core.datasets.censuses import CensusPair, partner_year

PAIR = CensusPair((2000, 2002), (2000.75, 2002.25))


@pytest.mark.parametrize(
    ("year", "apart", "partner"),
    [(2014, 10, 2004), (2014, 18, 1994), (1994, 10, 1982), (1982, 20, 2004), (2004, 1, 1994)],
)
def test_a_census_is_compared_with_an_earlier_one_if_there_is_any(year, apart, partner):
    assert partner_year([1982, 1994, 2004, 2005, 2014], year, apart) == partner


def test_years_count_by_their_share_of_the_interval():
    weights = PAIR.year_weights(range(1990, 2010))
    assert weights == pytest.approx({2000: 1 / 6, 2001: 2 / 3, 2002: 1 / 6})


def test_years_count_alike_where_one_is_lacking():
    assert PAIR.year_weights([1999, 2000, 2002]) == {2000: 0.5, 2002: 0.5}
    assert PAIR.year_weights([1990]) == {}
