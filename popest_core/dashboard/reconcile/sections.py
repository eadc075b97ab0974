"""The Reconcile page's sections. Only the open one is computed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import streamlit as st

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.dashboard.cache import cached
from popest_core.dashboard.display import (
    choose_section,
    progress_bar,
    show_chart,
    show_headlines,
    show_map,
    show_result_chart,
    show_table,
)
from popest_core.dashboard.jobs import background_job, show_diagnostics
from popest_core.dashboard.text import show_note
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.charts import by_age, totals
from popest_core.methods.reconcile.full import engine_gaps, reconcile_fully
from popest_core.methods.reconcile.lab import premodel_for
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.series import undercount_by_area, undercount_by_weight

Reconciled = Run[Any, Reconciliation]
_TITLES = {
    "population": "Population",
    "gaps": "Gaps",
    "migration": "Migration",
    "rates": "Rates",
    "totals": "Over time",
    "pyramid": "Pyramid",
    "weight": "Weight",
    "areas": "All areas",
    "priors": "Priors",
    "mcmc": "Full MCMC",
}
_BANDS = "Bands hold 50, 80 and 95%."
_STAGES = "Premodel: each source alone, with its prior. Postmodel: all sources made to agree."


def show_sections(run: Reconciled) -> None:
    titles, sexes = dict(_TITLES), run.result.sexes
    if len(run.place.in_view) < 2 or run.simulated:
        del titles["areas"]
    by_sex: dict[str, Callable[..., None]] = {
        "gaps": _gaps,
        "migration": _migration,
        "rates": _rates,
    }
    with st.container(horizontal=True, gap="xsmall"):
        section, sex = choose_section(titles), str(sexes[0])
        if section == "population":
            by_sex[section] = partial(_population, year=_choose_census(run))
        if section in by_sex and len(sexes) > 1:
            sex = choose_section({sex: PEOPLE[sex].capitalize() for sex in sexes}, "sex")
    if section in by_sex:
        by_sex[section](run, sex)
        return
    others = {"totals": _over_time, "pyramid": _pyramids, "weight": _weights, "areas": _areas}
    (others | {"priors": _priors, "mcmc": _full_engine})[section](run)


def report_charts(result: Reconciliation) -> Iterator[Chart]:
    for sex in result.sexes:
        for make in (by_age.population_chart, by_age.undercount_chart, by_age.projection_chart):
            yield from (make(result, sex, year) for year in result.years)
        yield from (by_age.migration_chart(result, sex, year) for year in result.years[1:])
        yield totals.over_time_chart(result, "life_expectancy", sex)
    yield totals.over_time_chart(result, "tfr", "female")
    yield by_age.pyramid_chart(result, result.years[-1])


def _in_pairs(run: Reconciled, makers: Sequence[Callable[[Reconciliation], Chart]]) -> None:
    for start in range(0, len(makers), 2):
        pair = makers[start : start + 2]
        for column, make in zip(st.columns(len(pair)), pair, strict=True):
            with column:
                show_result_chart(run, make)


def _for_years(run: Reconciled, make: Callable[..., Chart], first: int = 0, **fixed: Any) -> None:
    _in_pairs(run, [partial(make, year=year, **fixed) for year in run.result.years[first:]])


def _choose_census(run: Reconciled) -> int:
    return int(choose_section({str(year): str(year) for year in run.result.years[::-1]}, "census"))


def _population(run: Reconciled, sex: str, year: int) -> None:
    pair = (by_age.population_chart, by_age.undercount_chart)
    _in_pairs(run, [partial(make, sex=sex, year=year) for make in pair])
    show_note(
        f"{_STAGES} {_BANDS} The last point is the open age group. Comparing censuses reveals how "
        "their errors differ; an undercount that they all share shows only against registered "
        "births, and otherwise comes from your coverage ranges.",
        "caption",
    )


def _gaps(run: Reconciled, sex: str) -> None:
    _for_years(run, by_age.projection_chart, sex=sex)
    show_note(
        "Each census as counted, carried to the others' dates by the priors' median births, deaths "
        "and migration. Without errors, the lines would pass through the dots.",
        "caption",
    )
    _for_years(run, by_age.disagreement_chart, first=1, sex=sex)
    show_note(
        "Here both sides are first corrected by their coverage priors. A conflict is a gap that "
        "the priors make very unlikely, by itself or beside the other cohorts' gaps. Answer one "
        "by widening the range that you trust least: migration, mortality or coverage by age.",
        "caption",
    )


def _migration(run: Reconciled, sex: str) -> None:
    _for_years(run, by_age.migration_chart, first=1, sex=sex)
    show_note(f"{_STAGES} {_BANDS}", "caption")
    table = run.result.estimates
    names = {
        "in_migration_rate": "In",
        "out_migration_rate": "Out",
        "total_net_migration_rate": "Net",
    }
    rows = table[table["quantity"].isin(names) & table["sex"].isin(["both", run.result.everyone])]
    rows = rows.assign(flow=rows["quantity"].map(names)).rename(columns={"year": "period_end"})
    show_table(
        "Migrants per 1,000 a year",
        rows[["period_end", "flow", "stage", "q10", "q50", "q90"]].sort_values(
            ["period_end", "flow"]
        ),
        "Censuses tell only the net flow; the priors alone divide it into in and out. q50 is the "
        "median, and q10 and q90 bound the 80% interval.",
        decimals=1,
    )


def _rates(run: Reconciled, sex: str) -> None:
    _for_years(run, by_age.death_rate_chart, sex=sex)
    cohorts = range(len(run.result.rows("tfr")))
    _in_pairs(run, [partial(by_age.fertility_rate_chart, position=at) for at in cohorts])
    show_note(f"{_STAGES} {_BANDS}", "caption")


def _over_time(run: Reconciled) -> None:
    figures = [
        *((name, run.result.everyone) for name in ("total_population", "total_undercount")),
        *(("life_expectancy", sex) for sex in run.result.sexes),
        ("tfr", "female"),
    ]
    _in_pairs(run, [partial(totals.over_time_chart, quantity=q, sex=sex) for q, sex in figures])
    show_note(f"{_STAGES} Bars are 80% intervals.", "caption")


def _pyramids(run: Reconciled) -> None:
    _for_years(run, by_age.pyramid_chart)
    show_note("Bars are the census; the line and bands are the reconciled population.", "caption")


def _weights(run: Reconciled) -> None:
    place, settings = run.place, run.settings
    with progress_bar() as progress:
        table = cached(
            (run.analysis.name, "weights"),
            place,
            # The curves do not depend on where the weights' own sliders stand.
            settings.replace(evidence="pooled", pooling_weight=0.5, third_pooling_weight=None),
            lambda: undercount_by_weight(premodel_for(place, settings), progress),
        )
    chosen = settings.pooling_weights and settings.pooling_weight
    for column, year in zip(st.columns(len(run.result.years)), run.result.years, strict=True):
        with column:
            show_chart(totals.weight_chart(table, run.result.everyone, year, chosen))
    show_note(
        "At 1 the later census is ignored, and the first keeps its prior. At 0 the later census "
        "keeps its prior, and the first census and the flows must bend to reach it. Fewest "
        f"effective draws at any weight: {table['effective_draws'].min():,.0f}.",
        "caption",
    )


def _areas(run: Reconciled) -> None:
    place = run.place
    show_note(
        "Each area is reconciled by itself. Ranges that you have set hold for all of them; the "
        "others come from each area's own data.",
        "caption",
    )
    # Picking another area on the map leaves the same areas in view, and so keeps this result.
    view = Place.of(place.dataset, place.in_view[0], place.year, place.level)
    view = view if view.in_view == place.in_view else place
    label = f"Reconcile all {len(place.in_view):,} areas"
    table = background_job(label, undercount_by_area, view, run.settings)
    if table is None:
        return
    show_map(totals.undercount_map(place, table, _choose_census(run)), place, zoom=False)
    if flagged := table.loc[table["message"] != "", "area_id"].nunique():
        show_note(f"{flagged:,} areas have a warning or no result: see their messages.", "warning")
    show_table("Undercount by area (%)", table, "q10 and q90 bound the 80% interval.", decimals=1)


def _priors(run: Reconciled) -> None:
    show_table(
        "Priors and where they came from",
        run.result.priors,
        "Two numbers are a 90% range. The Census quality and Vital rates pages can fill these in.",
    )


def _full_engine(run: Reconciled) -> None:
    show_note(
        "The sliders use importance sampling. The full engine samples the same joint model with "
        "NUTS in PyMC, which takes a minute or two.",
        "caption",
    )
    fit = background_job("Run full MCMC", reconcile_fully, run.place, run.settings)
    if fit is None:
        return
    show_headlines(fit.result.headlines()[:-1])
    gaps = engine_gaps(run.result, fit.result)
    largest = gaps["gap_percent"].abs().max()
    show_note(f"The two engines' population medians differ by at most {largest:.2f}%.")
    show_diagnostics(fit.diagnostics, fit.netcdf)
    with st.expander("Both engines' medians, and all of the full engine's estimates"):
        show_table("Population medians by engine", gaps)
        show_table("Full engine's estimates", fit.result.estimates, decimals=3)
