# Written by `python -m popest_core.interface.analyses`; do not edit.
from pathlib import Path
from typing import Any, Literal

from pandas import DataFrame

from popest_core.interface.functions import Where
from popest_core.interface.run import Run

__all__ = [
    "explore",
    "census",
    "smooth",
    "cohort_survival",
    "dual_system",
    "census_lab",
    "fertility",
    "household_fertility",
    "raster_fertility",
    "counted_fertility",
    "species_fertility",
    "completeness",
    "life_table",
    "topals",
    "model_life_table",
    "household_deaths",
    "child_survival",
    "orphanhood",
    "pf_ratio",
    "residual_migration",
    "migration_rates",
    "reconcile",
    "reconcile_together",
    "reconcile_lab",
    "trends",
    "reverse_survival",
    "forecast",
]

def explore(
    place: Where,
    *,
    indicator: Literal['tfr', 'tfr_width', 'child_woman_ratio', 'median_age', 'dependency', 'under_15', 'aged_65_plus', 'sex_ratio', 'growth'] | None = None,
    percent: bool | None = None,
    single_ages: bool = False,
    overlay_area: str | None = None,
    overlay_year: int | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Overview."""

def census(
    place: Where,
    *,
    count: Literal['population', 'deaths'] | None = None,
    sex: Literal['both', 'female', 'male'] | None = None,
    whipple_ages: tuple[int, int] = (25, 60),
    myers_last_age: int = 89,
    spoorenberg_ages: Literal['23-62', '20-64'] = '23-62',
    pas: bool = False,
    allowance: bool = False,
    seed: int = 1,
) -> Run[Any, Any]:
    """Census quality."""

def smooth(
    place: Where,
    *,
    method: Literal['none', 'carrier-farrag', 'karup-king-newton', 'arriaga', 'united-nations', 'strong'] | None = None,
    single_ages: bool | None = None,
    extend: bool = False,
    seed: int = 1,
) -> Run[Any, Any]:
    """Mended ages."""

def cohort_survival(
    place: Where,
    *,
    years_apart: int = 10,
    cohort_age: int = 0,
    sex: Literal['both', 'female', 'male'] | None = None,
    mid_year: bool = False,
    seed: int = 1,
) -> Run[Any, Any]:
    """Cohort survival."""

def dual_system(
    place: Where,
    *,
    source: Literal['simulated', 'entered'] = 'simulated',
    omissions: float = 7.87,
    erroneous_inclusions: float = 2.34,
    sample_size: float = 20000,
    design_effect: float = 4,
    reach: float = 100,
    strata: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Post-enumeration survey."""

def census_lab(
    place: Where,
    *,
    heaping: float = 15,
    rounding_to_tens: float = 30,
    child_undercount: float = 5,
    exaggeration: float = 10,
    seed: int = 1,
) -> Run[Any, Any]:
    """Census faults lab."""

def fertility(
    place: Where,
    *,
    sex: Literal['female', 'male', 'both'] = 'female',
    published: bool = False,
    child_mortality: tuple[float, float] | None = None,
    female_adult_mortality: tuple[float, float] | None = None,
    male_adult_mortality: tuple[float, float] | None = None,
    mortality_pattern: Literal['model', 'empirical', 'raised'] = 'model',
    life_tables: DataFrame | Path | str | None = None,
    pool: Literal['none', 'learned', 'set'] = 'none',
    pool_towards: Literal['all', 'parent', 'neighbours'] = 'all',
    pool_spread: float = 0.2,
    tfr_prior: Literal['range', 'national'] = 'range',
    tfr: tuple[float, float] | None = None,
    female_centre: float | None = None,
    male_centre: float | None = None,
    benchmark: Literal['none', 'official', 'un', 'typed'] = 'none',
    benchmark_tfr: float | None = None,
    benchmark_error: float = 2.0,
    undercount: float = 0.0,
    local_miscount: float = 3.6,
    shared_miscount: float = 1.9,
    bunching: float = 20.0,
    age_pattern: Literal['country', 'paper', 'un', 'empirical', 'dirichlet'] = 'country',
    female_mean_age: float | None = None,
    female_age_spread: float | None = None,
    male_mean_age: float | None = None,
    male_age_spread: float | None = None,
    pattern_doubt: float = 100,
    truncate_pattern: bool = True,
    threshold: float = 2.1,
    known_tfr: DataFrame | Path | str | None = None,
    seed: int = 1,
    engine: Literal['quick', 'full'] = 'quick',
) -> Run[Any, Any]:
    """Total fertility from the pyramid."""

def household_fertility(
    place: None = None,
    *,
    records: DataFrame | Path | None = None,
    groups: tuple[str, ...] | None = None,
    method: Literal['xtfr', 'itfr'] = 'xtfr',
    child_mortality: float = 0,
    age: str | None = None,
    sex: str | None = None,
    female: str | None = None,
    weight: str | None = None,
    household: tuple[str, ...] | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Total fertility from household records."""

def raster_fertility(
    place: Where,
    *,
    rasters: tuple[DataFrame | Path, ...] = (),
    by_area: bool = True,
    child_mortality: float | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Total fertility from rasters."""

def counted_fertility(
    place: None = None,
    *,
    counts: DataFrame | Path | str | None = None,
    year: int | None = None,
    child_mortality_estimates: tuple[float, float] = (23, 32),
    published: bool = False,
    truncate_pattern: bool = True,
    seed: int = 1,
) -> Run[Any, Any]:
    """Total fertility from typed counts."""

def species_fertility(
    place: None = None,
    *,
    populations: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Total fertility for other ages and species."""

def completeness(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    years: tuple[float, float] | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    years_apart: float = 10,
    interval: int = 10,
    true_migration: float = 0,
    first_census_misses: float = 0,
    ages: tuple[int, int] = (5, 65),
    deaths_lost: float | None = None,
    net_migration: float = 0,
    open_expectancy: float | None = None,
    method_error: float = 10,
    deaths: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Completeness of death registration."""

def life_table(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    sample_size: float | None = None,
    completeness: float = 100,
    infant_rule: Literal['andreev-kingkade', 'coale-demeny'] = 'andreev-kingkade',
    deaths: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Life table."""

def topals(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    sample_size: float | None = None,
    completeness: float = 100,
    standard: Literal['country', 'model'] = 'country',
    deaths: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """TOPALS smoothing."""

def model_life_table(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    child_mortality: tuple[float, float] | None = None,
    match_adults: bool = True,
    adult_mortality: tuple[float, float] | None = None,
    deaths: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Log-quadratic model life table."""

def household_deaths(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    living_alone: float = 35,
    not_asked: float = 5,
    method_error: float = 10,
    seed: int = 1,
) -> Run[Any, Any]:
    """Household deaths."""

def child_survival(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    family: Literal['north', 'south', 'east', 'west'] = 'west',
    sex: Literal['both', 'female', 'male'] = 'both',
    ages: tuple[int, int] = (20, 30),
    date: float | None = None,
    mortality_decline: float = 2,
    sample_size: float = 500000,
    method_error: float = 10,
    children_born: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Brass-Trussell child mortality."""

def orphanhood(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    ages: tuple[int, int] = (20, 35),
    mean_age: float | None = None,
    date: float | None = None,
    adult_mortality: float | None = None,
    mortality_decline: float = 1,
    sample_size: float = 200000,
    method_error: float = 15,
    orphanhood: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Maternal orphanhood."""

def pf_ratio(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    ages: tuple[int, int] | None = None,
    change_correction: Literal['mean_age', 'by_age', 'none'] = 'mean_age',
    fertility_change: float | None = None,
    under_15: bool = True,
    births_unreported: float = 15,
    sample_size: float = 200000,
    years_apart: float = 10,
    age_at_census: bool = True,
    dead_share: float = 0,
    dead_ratio: float = 2,
    immigrant_share: float = 0,
    immigrant_ratio: float = 1.2,
    method_error: float = 5,
    children_born: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Brass P/F ratio."""

def residual_migration(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    years: tuple[float, float] | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    years_apart: float = 10,
    interval: int = 10,
    true_migration: float = 0,
    first_census_misses: float = 0,
    oldest_age: int = 70,
    coverage: tuple[float, float] = (99, 101),
    mortality: tuple[float, float] = (90, 110),
    deaths: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Net migration between two censuses."""

def migration_rates(
    place: Where,
    *,
    table: DataFrame | Path | str | None = None,
    years_before: float = 0,
    years_apart: float = 10,
    true_in: float = 40,
    true_out: float = 25,
    sample_size: float = 20000,
    method_error: float = 10,
    migrants: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """In- and out-migration rates."""

def reconcile(
    place: Where,
    *,
    years: tuple[int, ...] | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    rates_from: str | None = None,
    by_year: dict[int, Any] = {},
    coverage_ranges: DataFrame | Path | str | None = None,
    evidence: Literal['pooled', 'independent'] = 'pooled',
    pooling_weight: float = 0.5,
    third_pooling_weight: float | None = None,
    first_coverage: tuple[float, float] | None = None,
    second_coverage: tuple[float, float] | None = None,
    third_coverage: tuple[float, float] | None = None,
    child_undercount: tuple[float, float] | None = None,
    young_adult_undercount: tuple[float, float] | None = None,
    male_undercount: tuple[float, float] | None = None,
    old_age_overcount: tuple[float, float] | None = None,
    age_group_error: float | None = None,
    shared_errors: bool = True,
    child_mortality: tuple[float, float] | None = None,
    female_adult_mortality: tuple[float, float] | None = None,
    male_adult_mortality: tuple[float, float] | None = None,
    death_completeness: tuple[float, float] | None = None,
    death_reliability: float = 0.8,
    tfr: tuple[float, float] | None = None,
    birth_completeness: tuple[float, float] | None = None,
    births_relative_to_census: bool = False,
    in_migration: tuple[float, float] | None = None,
    out_migration: tuple[float, float] | None = None,
    migration_age_error: float | None = None,
    unusual_migration: float | None = None,
    births: DataFrame | Path | str | None = None,
    deaths: DataFrame | Path | str | None = None,
    migrants: DataFrame | Path | str | None = None,
    seed: int = 1,
    engine: Literal['quick', 'full'] = 'quick',
) -> Run[Any, Any]:
    """Reconciled censuses."""

def reconcile_together(
    place: Where,
    *,
    area_pooling: float = 50,
    official_totals: DataFrame | Path | str | None = None,
    years: tuple[int, ...] | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    rates_from: str | None = None,
    by_year: dict[int, Any] = {},
    coverage_ranges: DataFrame | Path | str | None = None,
    evidence: Literal['pooled', 'independent'] = 'pooled',
    pooling_weight: float = 0.5,
    third_pooling_weight: float | None = None,
    first_coverage: tuple[float, float] | None = None,
    second_coverage: tuple[float, float] | None = None,
    third_coverage: tuple[float, float] | None = None,
    child_undercount: tuple[float, float] | None = None,
    young_adult_undercount: tuple[float, float] | None = None,
    male_undercount: tuple[float, float] | None = None,
    old_age_overcount: tuple[float, float] | None = None,
    age_group_error: float | None = None,
    shared_errors: bool = True,
    child_mortality: tuple[float, float] | None = None,
    female_adult_mortality: tuple[float, float] | None = None,
    male_adult_mortality: tuple[float, float] | None = None,
    death_completeness: tuple[float, float] | None = None,
    death_reliability: float = 0.8,
    tfr: tuple[float, float] | None = None,
    birth_completeness: tuple[float, float] | None = None,
    births_relative_to_census: bool = False,
    in_migration: tuple[float, float] | None = None,
    out_migration: tuple[float, float] | None = None,
    migration_age_error: float | None = None,
    unusual_migration: float | None = None,
    births: DataFrame | Path | str | None = None,
    deaths: DataFrame | Path | str | None = None,
    migrants: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Areas reconciled together."""

def reconcile_lab(
    place: Where,
    *,
    first_missed: float = 4,
    second_missed: float = 1,
    third_missed: float = 3,
    children_missed: float = 6,
    ages_exaggerated: float = 3,
    random_error: float = 3,
    years: tuple[int, ...] | None = None,
    sex: Literal['both', 'female', 'male'] = 'both',
    rates_from: str | None = None,
    by_year: dict[int, Any] = {},
    coverage_ranges: DataFrame | Path | str | None = None,
    evidence: Literal['pooled', 'independent'] = 'pooled',
    pooling_weight: float = 0.5,
    third_pooling_weight: float | None = None,
    first_coverage: tuple[float, float] | None = None,
    second_coverage: tuple[float, float] | None = None,
    third_coverage: tuple[float, float] | None = None,
    child_undercount: tuple[float, float] | None = None,
    young_adult_undercount: tuple[float, float] | None = None,
    male_undercount: tuple[float, float] | None = None,
    old_age_overcount: tuple[float, float] | None = None,
    age_group_error: float | None = None,
    shared_errors: bool = True,
    child_mortality: tuple[float, float] | None = None,
    female_adult_mortality: tuple[float, float] | None = None,
    male_adult_mortality: tuple[float, float] | None = None,
    death_completeness: tuple[float, float] | None = None,
    death_reliability: float = 0.8,
    tfr: tuple[float, float] | None = None,
    birth_completeness: tuple[float, float] | None = None,
    births_relative_to_census: bool = False,
    in_migration: tuple[float, float] | None = None,
    out_migration: tuple[float, float] | None = None,
    migration_age_error: float | None = None,
    unusual_migration: float | None = None,
    births: DataFrame | Path | str | None = None,
    deaths: DataFrame | Path | str | None = None,
    migrants: DataFrame | Path | str | None = None,
    seed: int = 1,
    engine: Literal['quick', 'full'] = 'quick',
) -> Run[Any, Any]:
    """Reconciliation lab."""

def trends(
    place: Where,
    *,
    year: int = 2050,
    series: Literal['un', 'own'] = 'un',
    past: Literal['exact', 'simulated', 'observed'] = 'exact',
    use_pyramid: bool | None = None,
    survey_error: float = 100,
    pace: tuple[float, float] | None = None,
    decline_end: tuple[float, float] | None = None,
    long_run_level: tuple[float, float] | None = None,
    own_series: DataFrame | Path | str | None = None,
    observations: DataFrame | Path | str | None = None,
    reverse_survival: tuple[Any, ...] = (),
    source_errors: DataFrame | Path | str | None = None,
    seed: int = 1,
) -> Run[Any, Any]:
    """Fertility trends."""

def reverse_survival(
    place: Where,
    *,
    under_five_missed: tuple[float, float] | None = None,
    older_missed: tuple[float, float] | None = None,
    child_mortality: float | None = None,
    movement: float | None = None,
    yearly: bool = True,
    seed: int = 1,
) -> Run[Any, Any]:
    """Reverse survival."""

def forecast(
    place: Where,
    *,
    to: int | None = None,
    tfr: tuple[float, float] | None = None,
    life_expectancy: tuple[float, float] | None = None,
    net_migration: tuple[float, float] | None = None,
    local_migration: tuple[float, float] | None = None,
    base: Literal['count', 'reconciled'] = 'count',
    fertility: Literal['trend', 'constant', 'replacement'] = 'trend',
    no_migration: bool = False,
    constant_mortality: bool = False,
    trajectories: int = 1000,
    seed: int = 1,
) -> Run[Any, Any]:
    """Population projection."""
