"""Which way every slider of the Vital rates page moves its estimate."""

import pytest

from popest_core import Place, open_source
from popest_core.core.catalogue import find_analysis
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width
from tests.vital_rates.running import ANALYSES
from tests.vital_rates.test_worked_deaths import CENSUSES, DEATHS, TOWN, level_population
from tests.vital_rates.test_worked_retrospective import BIRTHS, CHILDREN, ORPHANS, RATES
from tests.vital_rates.worked import cells, kenya

COMPLETENESS, E0 = "Completeness (GGB-SEG)", "Life expectancy at birth"
Q5, Q45 = "Dying before age 5", "Women dying between 15 and 60"
TFR, NET, AGO = "TFR, corrected P/F", "Net migration", "Years before the census"
UNCORRECTED = "Life expectancy, uncorrected"


def own(table, **settings):
    return {"table": cells(table), **settings}


def reference_date(result):
    return result.date


FLOWS = {
    "age": [5, 20, 60],
    "population": [3000, 5000, 2000],
    "in_migrants": [90, 300, 10],
    "out_migrants": [30, 60, 10],
    "earlier_population": [3000, 5000, 2000],
    "earlier_in_migrants": [180, 600, 20],
    "earlier_out_migrants": [30, 60, 10],
}
FROM_DEATHS = [
    Direction("sample_size", 1e4, 1e6, width(E0), DOWN),
    Direction("completeness", 70, 100, E0, UP, own(TOWN)),
]
DIRECTIONS = {
    "completeness": [
        # The same growth over more years is slower, so the deaths imply fewer people.
        Direction("years_apart", 8, 9, "SEG", DOWN, own(CENSUSES | {"deaths": DEATHS})),
        # The same gap in coverage, over more years, misleads less.
        Direction("interval", 5, 15, "SEG", DOWN, {"first_census_misses": 5}),
        Direction("true_migration", 0, 5, "SEG", UP),
        Direction("first_census_misses", 0, 5, "First census", DOWN),
        # Migrants are young, so at older ages they mislead less.
        Direction("ages", (5, 65), (40, 65), "SEG", DOWN, {"true_migration": 10}),
        Direction("deaths_lost", 10, 30, COMPLETENESS, DOWN),
        Direction("net_migration", 0, 5, "SEG", DOWN),
        # The open group is growing.
        Direction("open_expectancy", 5, 10, "SEG", UP, own(CENSUSES | {"deaths": DEATHS})),
        Direction("method_error", 5, 20, width(COMPLETENESS), UP),
    ],
    "life_table": FROM_DEATHS,
    "topals": FROM_DEATHS,
    "model_life_table": [
        Direction("child_mortality", (40, 60), (80, 120), E0, DOWN),
        Direction("adult_mortality", (150, 200), (300, 400), "Adult excess (k)", UP),
    ],
    "household_deaths": [
        Direction("living_alone", 10, 60, UNCORRECTED, UP),
        Direction("not_asked", 0, 25, UNCORRECTED, UP),
        Direction("method_error", 5, 20, width(E0), UP),
    ],
    "child_survival": [
        Direction("ages", (20, 25), (35, 40), AGO, UP),
        Direction("date", 1990, 2000, reference_date, UP, own(CHILDREN)),
        # Mortality at the census is fixed, so a faster fall means a worse past.
        Direction("mortality_decline", 0, 5, Q5, UP),
        Direction("sample_size", 1e4, 1e6, width(Q5), DOWN, {"method_error": 0}),
        Direction("method_error", 5, 20, width(Q5), UP),
    ],
    "orphanhood": [
        Direction("ages", (10, 15), (25, 30), AGO, UP),
        # Older mothers would have died more often anyway.
        Direction("mean_age", 25, 29, Q45, DOWN, own(ORPHANS)),
        Direction("date", 1990, 2000, reference_date, UP, own(ORPHANS)),
        Direction("adult_mortality", 200, 400, Q45, UP),
        Direction("mortality_decline", 0, 4, Q45, UP),
        Direction("sample_size", 1e3, 1e6, width(Q45), DOWN, {"method_error": 0}),
        Direction("method_error", 5, 20, width(Q45), UP),
    ],
    "pf_ratio": [
        # Under falling fertility, older women's parities overstate the present more.
        Direction("ages", (20, 20), (35, 35), "TFR, classic P/F", UP),
        Direction("fertility_change", -4, 0, "TFR, classic P/F", DOWN),
        Direction("fertility_change", -4, 0, TFR, UP, own(BIRTHS)),
        Direction("births_unreported", 0, 30, "TFR as reported", DOWN),
        Direction("sample_size", 1e4, 1e6, width(TFR), DOWN),
        Direction("years_apart", 5, 10, TFR, UP, own(BIRTHS | {"earlier_rate": 1.3 * RATES})),
        Direction("dead_share", 0, 10, TFR, UP),
        Direction("dead_ratio", 1, 2, TFR, UP, {"dead_share": 10}),
        Direction("immigrant_share", 0, 20, TFR, DOWN),
        Direction("immigrant_ratio", 1, 2, TFR, DOWN, {"immigrant_share": 20}),
        Direction("method_error", 5, 20, width(TFR), UP),
    ],
    "residual_migration": [
        Direction("years_apart", 5, 10, "Net migrants", UP, own(level_population())),
        Direction("interval", 5, 10, "Net migrants", UP, {"true_migration": 10}),
        Direction("true_migration", -5, 5, NET, UP),
        Direction("first_census_misses", 0, 5, NET, UP),
        Direction("oldest_age", 30, 40, "Net migrants", UP, own(level_population())),
        Direction("coverage", (95, 97), (99, 101), NET, UP),
        Direction("mortality", (90, 110), (140, 160), NET, UP),
    ],
    "migration_rates": [
        # Arrivals were more common at the earlier census.
        Direction("years_before", 0, 5, NET, UP, own(FLOWS)),
        Direction("years_apart", 5, 10, NET, DOWN, own(FLOWS, years_before=3)),
        Direction("true_in", 20, 60, NET, UP),
        Direction("true_out", 20, 60, NET, DOWN),
        Direction("sample_size", 1e4, 1e6, width(NET), DOWN, {"method_error": 0}),
        Direction("method_error", 5, 20, width(NET), UP),
    ],
}


def place_for(name):
    """The residual simulates only where the data have one census, as Brazil's do."""
    return Place.of(open_source("brazil")) if name == "residual_migration" else kenya()


@pytest.mark.parametrize("name", [analysis.name for analysis in ANALYSES])
def test_every_slider_has_a_direction(name):
    assert_every_slider_is_listed(find_analysis(name).settings_type, DIRECTIONS[name])


@pytest.mark.parametrize(
    ("name", "direction"),
    [(name, row) for name, rows in DIRECTIONS.items() for row in rows],
    ids=str,
)
def test_the_slider_moves_its_figure(name, direction):
    assert_moves(name, place_for(name), direction)
