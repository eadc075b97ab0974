"""Whatever the ages, sexes and gaps: a result that can be drawn, or a message."""

from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from popest_core.errors import MissingDataError
from popest_core.exports.contents import charts_of
from popest_core.methods.census.analysis import CENSUS, LAB, SURVEY, SURVIVAL
from tests.census.tables import place_of, schedule

AGES = [[0], [0, 15, 65], range(0, 81, 10), [0, 1, *range(5, 61, 5)], range(15, 51, 5), range(71)]
SEXES = [["female", "male"], ["both"], ["male"], ["female", "male", "both"]]


@st.composite
def censuses(draw):
    generator = np.random.default_rng(draw(st.integers(0, 99)))
    parts = []
    for area_id, year in [("a", 2000), ("a", 2007), ("b", 2007)]:
        ages, mean = list(draw(st.sampled_from(AGES))), draw(st.sampled_from([500, 0.5, 0]))
        for sex in draw(st.sampled_from(SEXES)):
            counts = generator.poisson(mean, len(ages))
            parts.append(schedule(counts, ages, area_id=area_id, year=year, sex=sex))
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.drop(index=draw(st.lists(st.integers(1, len(rows) - 1), max_size=2)))
    return place_of(
        rows, draw(st.sampled_from(["a", "b", "all"])), draw(st.sampled_from([2000, None]))
    )


@settings(max_examples=12)
@given(censuses())
def test_odd_tables_give_results_or_messages(place):
    for analysis in (CENSUS, SURVIVAL, SURVEY, LAB):
        with suppress(MissingDataError):
            run = analysis.at(place, analysis.settings_type())
            result = run.result
            charts_of(run)
            assert all(result.notes())
            assert all(np.isfinite(headline.value) for headline in result.headlines())
            assert result.tables()
            if analysis is CENSUS:
                assert (result.indices["value"].notna() | (result.indices["message"] != "")).all()
            if analysis is SURVIVAL:
                assert (result.cohorts["ratio"].notna() | (result.cohorts["message"] != "")).all()
