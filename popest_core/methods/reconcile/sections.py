"""What the Reconcile page and its report show."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.core.result import FullFit
from popest_core.core.sections import (
    Blocks,
    Button,
    Convergence,
    Entry,
    Folded,
    Further,
    Headlines,
    Inline,
    Map,
    Play,
    Plot,
    Row,
    Section,
    Selector,
    Table,
    Text,
    Verdict,
    in_pairs,
)
from popest_core.core.tables import BIRTHS, DEATHS, MIGRANTS
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.charts import by_age, totals
from popest_core.methods.reconcile.coverage_table import COVERAGE_RANGES
from popest_core.methods.reconcile.full import engine_gaps, reconcile_fully
from popest_core.methods.reconcile.quick import undercount_by_area, undercount_by_weight
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.surprises import widened
from popest_core.methods.reconcile.yearly_blocks import yearly_blocks

REGISTERS = (DEATHS, BIRTHS, MIGRANTS)

Reconciled = Run[Any, Reconciliation]
_BANDS = "Bands hold 50, 80 and 95%."
_OPEN_GROUP = "The open age group stands apart, with its 80% interval."
_STAGES = "Before: each source alone, with its prior. After: all sources made to agree."


def _for_years(run: Reconciled, make: Callable[..., Chart], first: int = 0, **fixed: Any) -> Blocks:
    return in_pairs([Plot(partial(make, year=year, **fixed)) for year in run.result.years[first:]])


def offer_widening(run: Reconciled) -> Blocks:
    """The sliders that a caution names."""
    result, controls = run.result, run.settings.controls()
    buttons = []
    for name in dict.fromkeys(name for each in result.surprises for name in each.sliders):
        ends, control = widened(result.premodel.settings, name), controls[name]
        label = f"Widen “{control.label}” to {control.describe(ends)}"
        buttons.append(Button(label, {name: ends}))
    if buttons:
        yield Inline(buttons)


def _population(run: Reconciled, census: str, sex: str) -> Blocks:
    pair = (by_age.population_chart, by_age.undercount_chart)
    yield Row(*(Plot(partial(make, sex=sex, year=int(census))) for make in pair))
    yield Text(f"{_STAGES} {_BANDS} {_OPEN_GROUP}")
    for finding in run.result.findings:
        yield Verdict(finding.topic, "caution" if finding.learned else "unknown", finding.text)


def _gaps(run: Reconciled, sex: str) -> Blocks:
    yield from _for_years(run, by_age.projection_chart, sex=sex)
    yield Text(
        "Each census as counted, carried to the others' dates by the priors' median births, deaths "
        "and migration. Without errors, the lines would pass through the dots."
    )
    yield from _for_years(run, by_age.disagreement_chart, first=1, sex=sex)
    yield Text(
        "Here both sides are first corrected by their coverage priors. A conflict is a gap that "
        "the priors make very unlikely, by itself or beside the other cohorts' gaps. Answer one "
        "by widening the range that you trust least: migration, mortality or coverage by age."
    )


def _migration(run: Reconciled, sex: str) -> Blocks:
    yield from _for_years(run, by_age.migration_chart, first=1, sex=sex)
    yield Text(f"{_STAGES} {_BANDS}")
    table = run.result.estimates
    names = {
        "in_migration_rate": "In",
        "out_migration_rate": "Out",
        "total_net_migration_rate": "Net",
    }
    rows = table[table["quantity"].isin(names) & table["sex"].isin(["both", run.result.everyone])]
    rows = rows.assign(flow=rows["quantity"].map(names)).rename(columns={"year": "period_end"})
    rows = rows[["period_end", "flow", "stage", "q10", "q50", "q90"]]
    yield Table(
        "Migrants per 1,000 a year",
        rows.sort_values(["period_end", "flow"]),
        "Censuses tell only the net flow; the priors alone divide it into in and out. q50 is the "
        "median, and q10 and q90 bound the 80% interval.",
        decimals=1,
    )


def _rates(run: Reconciled, sex: str) -> Blocks:
    yield from _for_years(run, by_age.death_rate_chart, sex=sex)
    cohorts = range(len(run.result.rows("tfr")))
    yield from in_pairs([Plot(partial(by_age.fertility_rate_chart, position=at)) for at in cohorts])
    yield Text(f"{_STAGES} {_BANDS}")


def _over_time(run: Reconciled) -> Blocks:
    figures = [
        *((name, run.result.everyone) for name in ("total_population", "total_undercount")),
        *(("life_expectancy", sex) for sex in run.result.sexes),
        ("tfr", "female"),
    ]
    charts = [partial(totals.over_time_chart, quantity=name, sex=sex) for name, sex in figures]
    yield from in_pairs([Plot(chart) for chart in charts])
    yield Text(f"{_STAGES} Bars are 80% intervals.")


def _yearly(run: Reconciled, sex: str) -> Blocks:
    return yearly_blocks(run, run.result.yearly(), run.place.area_id, sex)


def _pyramids(run: Reconciled) -> Blocks:
    yield from _for_years(run, by_age.pyramid_chart)
    yield Text("Bars are the census; the line and bands are the reconciled population.")


def _weights(run: Reconciled) -> Blocks:
    chosen = run.settings.pooling_weights and run.settings.pooling_weight

    def show(table: pd.DataFrame) -> Blocks:
        def chart(result: Reconciliation, year: int) -> Chart:
            return totals.weight_chart(table, result.everyone, year, chosen)

        yield Row(*(Plot(partial(chart, year=y), with_pinned=False) for y in run.result.years))
        yield Text(
            "At 1 the later census is ignored, and the first keeps its prior. At 0 the later "
            "census keeps its prior, and the first census and the flows must bend to reach it. "
            f"Fewest effective draws at any weight: {table['effective_draws'].min():,.0f}."
        )

    def latest_population(result: Reconciliation) -> Chart:
        return by_age.population_chart(result, sex=result.sexes[0], year=result.years[-1])

    if chosen is not None:
        yield Play("pooling_weight", latest_population)
    # The curves do not depend on where the weights' own sliders stand.
    usual = run.settings.replace(evidence="pooled", pooling_weight=0.5, third_pooling_weight=None)
    yield Further("weights", undercount_by_weight, show, settings=usual)


def _areas(run: Reconciled, census: str) -> Blocks:
    place = run.place

    def show(table: pd.DataFrame) -> Blocks:
        yield Map(lambda result: totals.undercount_map(place, table, int(census)), zoom=False)
        if flagged := table.loc[table["message"] != "", "area_id"].nunique():
            yield Text(
                f"{flagged:,} areas have a caution or no result: see their messages.", "info"
            )
        yield Table("Undercount by area (%)", table, "q10 and q90 bound the 80% interval.", 1)

    yield Text(
        "Each area is reconciled by itself. Ranges that you have set hold for all of them; the "
        "others come from each area's own data. They need not add up to their whole."
    )
    yield Button("Reconcile them together", analysis="reconcile_together")
    # Picking another area on the map leaves the same areas in view, and so keeps this result.
    view = Place.of(place.dataset, place.in_view[0], place.year, place.level)
    view = view if view.in_view == place.in_view else place
    button = f"Reconcile all {len(place.in_view):,} areas"
    yield Further("areas", undercount_by_area, show, button, place=view)


def _priors(run: Reconciled) -> Blocks:
    yield Table(
        "Before and after melding",
        run.result.before_and_after(),
        "Medians; q10 and q90 bound the 80% intervals.",
        decimals=1,
    )
    yield Table(
        "Priors and where they came from",
        run.result.priors,
        "Two numbers are a 90% range. The Census quality and Vital rates pages can fill these in.",
    )
    yield Text(COVERAGE_RANGES.label, "heading")
    yield Entry(COVERAGE_RANGES.name)
    yield Text("Add registers", "heading")
    yield Row(*(Entry(table.name) for table in REGISTERS))


def _full_engine(run: Reconciled) -> Blocks:
    def show(fit: FullFit[Reconciliation]) -> Blocks:
        yield Headlines(fit.result.headlines())
        gaps = engine_gaps(run.result, fit.result)
        largest = gaps["gap_percent"].abs().max()
        yield Text(f"The two engines' population medians differ by at most {largest:.2f}%.", "info")
        yield Convergence(fit)
        tables = [
            Table("Population medians by engine", gaps),
            Table("Full engine's estimates", fit.result.estimates, decimals=3),
        ]
        yield Folded("Both engines' medians, and all of the full engine's estimates", tables)

    yield Text(
        "The sliders use importance sampling, here worth at least "
        f"{run.result.effective_draws:,.0f} independent draws in every cohort. The full engine "
        "samples the same joint model with NUTS in PyMC, which takes a minute or two."
    )
    yield Further("mcmc", reconcile_fully, show, "Run full MCMC")


CENSUS = Selector("census", lambda run: {str(year): str(year) for year in run.result.years[::-1]})
SEX = Selector("sex", lambda run: {sex: PEOPLE[sex].capitalize() for sex in run.result.sexes})

SECTIONS = (
    Section("population", "Population", _population, (CENSUS, SEX)),
    Section("gaps", "Gaps", _gaps, (SEX,)),
    Section("migration", "Migration", _migration, (SEX,)),
    Section("rates", "Rates", _rates, (SEX,)),
    Section("totals", "Over time", _over_time),
    Section("yearly", "Yearly", _yearly, (SEX,)),
    Section("pyramid", "Pyramid", _pyramids),
    # It takes many more reconciliations.
    Section("weight", "Weight", _weights, in_report=False),
    Section(
        "areas",
        "All areas",
        _areas,
        (CENSUS,),
        applies=lambda run: len(run.place.in_view) > 1 and not run.simulated,
    ),
    Section("priors", "Priors", _priors),
    Section("mcmc", "Full MCMC", _full_engine),
)
