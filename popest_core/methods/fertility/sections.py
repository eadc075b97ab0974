"""The Fertility page's sections."""

from functools import partial

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.core.result import FullFit, Headline
from popest_core.core.sections import (
    Block,
    Blocks,
    Button,
    Convergence,
    Entry,
    Further,
    Headlines,
    Inline,
    Map,
    OfferData,
    Plot,
    Row,
    Section,
    Selector,
    Table,
    Text,
    YearSlider,
)
from popest_core.datasets.place import Address
from popest_core.demography.sexes import SEX_NAMES
from popest_core.intervals import Range
from popest_core.methods.fertility import charts
from popest_core.methods.fertility.agreement import Agreement
from popest_core.methods.fertility.comparisons import (
    range_over_years,
    tfr_series,
    under_other_priors,
)
from popest_core.methods.fertility.full import MOST_ALONE, run_full
from popest_core.methods.fertility.mortality import has_life_tables
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

FertilityRun = Run[FertilitySettings, FertilityResult]

_NO_ESTIMATE = Text("The chosen area has no estimate. Choose one of the areas in view.", "info")
_YEAR = YearSlider(
    "Year of the count",
    "The map shows the five years before this count. Its colours are the same in every year.",
)
_HEADINGS = {
    "area_name": "Area",
    "tfr": "bTFR",
    "q10": "80% from",
    "q90": "80% to",
    "unpooled": "Unpooled",
    "unbenchmarked": "Before the benchmark",
    "official": "Official",
    "itfr": "iTFR",
    "xtfr": "xTFR",
    "itfr+": "iTFR+",
    "xtfr+": "xTFR+",
    "children": "Children 0–4",
    "adults": "Possible parents",
    "q5": "Dying before 5, per 1,000",
    "q5_source": "Mortality from",
    "message": "Note",
    "area_id": "Code",
}


def offer_benchmark(run: FertilityRun) -> Blocks:
    if (agreement := run.result.agreement) and agreement.is_poor:
        yield _benchmark_offer(run, agreement)
    elif known := run.result.main.benchmark:
        text = Text(f"Benchmarked to {known.describe(run.place.dataset)}.")
        yield Inline([Button("Remove the benchmark", {"benchmark": "none"}), text])


def _benchmark_offer(run: FertilityRun, agreement: Agreement) -> Block:
    button = Button(
        f"Benchmark to {agreement.known.tfr:.2f}",
        {"benchmark": "official"},
        help="Scale all the areas so that together they have the known TFR.",
    )
    return Inline([button, Text(agreement.describe(run.place.dataset))])


def _maps_on_offer(run: FertilityRun) -> dict[str, str]:
    maps = {"tfr": "TFR"}
    if run.result.main.areas["chance_above_whole"].notna().any():
        maps["whole"] = "Above or below the whole"
    if run.result.main.pool:
        maps["pooling"] = "Before and after pooling"
    return maps


def _map(run: FertilityRun, sex: ParentSex, show: str) -> Blocks:
    part = run.result.by_sex[sex]
    posterior = Plot(partial(charts.posterior_chart, sex=sex)) if part.detail else None
    if show == "whole":
        yield Row(Map(partial(charts.against_whole_map, sex=sex)), posterior, widths=(6, 5))
    elif show == "pooling":
        both = run.result.in_view(part).filter(["unpooled", "tfr"]).stack()
        colours = both.quantile(0.02), both.quantile(0.98)
        make = partial(charts.pooling_map, sex=sex, colours=colours)
        yield Row(*(Map(partial(make, after=after)) for after in (False, True)))
    else:
        yield Row(_tfr_map(run, sex), posterior, widths=(6, 5))


def _tfr_map(run: FertilityRun, sex: ParentSex) -> Block | Blocks | None:
    def tfr_map(colours: Range | None = None) -> Blocks:
        return [Map(partial(charts.tfr_map, sex=sex, colour_range=colours)), _YEAR]

    if len(run.place.in_view) == 1:
        return None
    if len(run.place.dataset.years) == 1:
        return tfr_map()
    return Further(
        "colours",
        lambda place, settings, progress: range_over_years(place, settings),
        tfr_map,
        settings=FertilitySettings(sex=sex),
    )


def _methods(run: FertilityRun, sex: ParentSex) -> Blocks:
    part = run.result.by_sex[sex]
    if not part.advice:
        yield _NO_ESTIMATE
        return
    yield Text(part.advice, "info")
    yield Row(
        Plot(partial(charts.methods_chart, sex=sex)),
        Plot(partial(charts.schedule_chart, sex=sex)) if part.detail else None,
    )


def _all_areas(run: FertilityRun, sex: ParentSex) -> Blocks:
    part = run.result.by_sex[sex]
    pooling: list[Block] = []
    if part.pool:
        pooling = [Plot(partial(charts.shrinkage_chart, sex=sex))]
    elif "pool" in run.analysis.active_controls(run.place, run.settings):
        pooling = [
            Text(
                "Each area is fitted alone. Pooling lets small ones borrow from the rest.", "info"
            ),
            Button("Pool these areas", {"pool": "learned"}),
        ]
    yield Row(Map(partial(charts.tfr_ranking, sex=sex)), pooling)
    table = part.areas.assign(q5=1000 * part.areas["q5"]).filter(items=list(_HEADINGS))
    table = table.dropna(axis=1, how="all").rename(columns=_HEADINGS)
    in_report = tuple(
        table.columns.intersection(["Area", "bTFR", "80% from", "80% to", "Official"])
    )
    caption = "bTFR is the model’s estimate, in children per woman or man."
    yield Table("TFR by area and method", table, caption, in_report=in_report)


def _official(run: FertilityRun) -> Blocks:
    # A poor agreement has its offer above every section.
    if (agreement := run.result.agreement) and not agreement.is_poor:
        yield _benchmark_offer(run, agreement)
    if gap := run.result.official_gap():
        yield Text(gap, "info")
        yield Row(Plot(charts.official_chart), Map(charts.gap_map))
    else:
        text = "These areas have no official TFR for these years. Bring one under “Add data”."
        yield Text(text, "info")
        yield OfferData([run.analysis.example])


def _sexes(run: FertilityRun) -> Blocks:
    result = run.result
    if run.settings.sex != "both":
        yield Text("The same children give a TFR for men, from the men aged 15–59.", "info")
        yield Button("Estimate women and men", {"sex": "both"}, look="primary")
    elif len(result.estimated_sexes) < 2:
        text = "These data do not count both women 15–49 and men 15–59 by five-year age group."
        yield Text(text, "info")
        yield OfferData([run.analysis.example])
    else:
        both = pd.concat(part.areas["tfr"] for part in result.by_sex.values())
        colours = (both.quantile(0.01), both.quantile(0.99))
        maps = (Map(partial(charts.tfr_map, sex=s, colour_range=colours)) for s in result.by_sex)
        yield Row(*maps, Map(charts.ratio_map))


def _over_time(run: FertilityRun) -> Blocks:
    def chart(series: pd.DataFrame, result: FertilityResult) -> Chart:
        if result is not run.result:
            # A pinned result has a series of its own.
            series = tfr_series(result.place, result.settings)
        return charts.series_chart(result.place, series)

    if not any(part.detail for part in run.result.by_sex.values()):
        yield _NO_ESTIMATE
        return
    yield Further("series", tfr_series, lambda series: [Plot(partial(chart, series))])
    if len(run.place.dataset.years) == 1:
        yield Text("These data have one year only.", "info")
        yield OfferData([Address("world", run.place.country or "MAR")])


def _other_priors(run: FertilityRun) -> Blocks:
    yield Text(
        "Schmertmann and Hauer test their priors against two others: real schedules of fertility "
        "and mortality, here the UN’s; and a Dirichlet age pattern with the adult mortality of an "
        "HIV epidemic. You can also adopt either in the sidebar."
    )
    yield Further(
        "priors",
        lambda place, settings, progress: under_other_priors(run.result, progress),
        lambda table: [Plot(lambda _: charts.priors_chart(table), with_pinned=False)],
    )


def _mcmc(run: FertilityRun) -> Blocks:
    if run.mcmc:
        yield from _engines(run.mcmc)
        return
    yield Text(
        "The sliders use a quick engine that needs no sampling. This fits the same model in PyMC "
        f"as a check, in a minute or two. Without pooling it takes at most {MOST_ALONE} areas."
    )
    yield Further("mcmc", run_full, _engines, button="Run full MCMC")


def _engines(fit: FullFit[FertilityResult]) -> Blocks:
    rows = fit.result.engines
    gaps = (rows["tfr"] - rows["quick_tfr"]).abs()
    figures = {
        "Typical gap between engines": gaps.median(),
        "Largest gap": gaps.max(),
        "Typical Monte Carlo error": rows["tfr_error"].median(),
    }
    unit = "in an area’s median TFR"
    yield Headlines([Headline(label, x, unit, decimals=3) for label, x in figures.items()])
    yield Plot(lambda _: charts.engines_chart(fit.result), with_pinned=False)
    yield Convergence(fit)


def _add_data(run: FertilityRun) -> Blocks:
    yield Row(*(Entry(table.name) for table in run.analysis.tables))
    if has_life_tables(run.place.dataset):
        yield Text("These data hold life tables with standard errors.", "success")
    yield Text(
        f"Name areas by code or by name, such as {run.place.in_view[0]}, and sex as female or "
        "male. The result is a copy of these data under “Your data”."
    )


_BY_SEX = (Selector("sex", lambda run: {s: SEX_NAMES[s] for s in run.result.estimated_sexes}),)

SECTIONS = (
    Section("map", "Map", _map, (*_BY_SEX, Selector("show", _maps_on_offer))),
    Section("methods", "Methods and ages", _methods, _BY_SEX),
    Section("areas", "All areas", _all_areas, _BY_SEX),
    Section("official", "Official figures", _official),
    Section("sexes", "Women and men", _sexes),
    Section("time", "Over time", _over_time),
    Section("priors", "Other priors", _other_priors, in_report=False),
    Section("mcmc", "Full MCMC", _mcmc),
    Section("add", "Add data", _add_data, in_report=False),
)
