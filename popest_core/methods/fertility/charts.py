"""Charts of the chosen area, then of all the areas in view."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, plain
from popest_core.charts.intervals import area_dots, diagonal, interval_figure, whiskers
from popest_core.charts.maps import choropleth
from popest_core.charts.ranking import ranking
from popest_core.charts.style import (
    ESTIMATE,
    FLAGGED,
    GUIDE,
    PRIOR,
    REFERENCE,
    SEX_COLOURS,
    band,
    new_figure,
    translucent,
)
from popest_core.core.result import chance_in_words
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_labels
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.demography.rate_schedules import REPLACEMENT
from popest_core.demography.sexes import PEOPLE, PERSON
from popest_core.errors import MissingDataError
from popest_core.intervals import Range
from popest_core.methods.fertility.chosen_area import AreaDetail
from popest_core.methods.fertility.comparisons import known_series, men_over_women
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import ParentSex

# With more counts than this their five-year periods overlap, and a band reads better than bars.
_MOST_SEPARATE_PERIODS = 4

# The chance, in percent, at which an area counts as above or below the whole.
_CREDIBLE = 90

_INTERVAL = ("q10", "q90")
_QUANTILE_TITLES = {"q10": "10% point", "q50": "median", "q90": "90% point"}


def posterior_chart(result: FertilityResult, sex: ParentSex) -> Chart:
    part, detail = result.by_sex[sex], _detail(result, sex)
    table, threshold = detail.densities, result.settings.threshold
    figure = new_figure(part.unit.capitalize(), "Probability density", height=460)
    pooled = bool(part.pool) and result.place.area_id in result.place.in_view
    figure.add_scatter(
        x=table["tfr"],
        y=table["prior"],
        mode="lines",
        line={"color": PRIOR},
        name="Prior, from the other areas" if pooled else "Prior",
        hoverinfo="skip",
    )
    above = table[table["tfr"] >= threshold]
    figure.add_scatter(
        x=above["tfr"],
        y=above["posterior"],
        mode="none",
        fill="tozeroy",
        fillcolor=translucent(ESTIMATE, 0.25),
        name=f"Above {threshold:g}: {chance_in_words(100 * part.chosen['chance_above'])}%",
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=table["tfr"],
        y=table["posterior"],
        mode="lines",
        line={"color": ESTIMATE},
        name="Posterior",
        customdata=[*map(chance_in_words, 100 * table["chance_above"])],
        hovertemplate="Chance of a TFR above %{x:.2f}: %{customdata}%<extra></extra>",
    )
    if np.isfinite(official := part.chosen["official"]):
        figure.add_scatter(
            x=[official, official],
            y=[0, table["posterior"].max()],
            mode="lines",
            line={"color": REFERENCE, "dash": "dash"},
            name="Official",
            hovertemplate="Official: %{x:.2f}<extra></extra>",
        )
    figure.update_yaxes(rangemode="tozero")
    _, first, median, third, _ = detail.quantiles
    caption = (
        f"Median {median:.2f}, quartiles {first:.2f} and {third:.2f}. "
        "Point at the curve for the chance of any higher TFR."
    )
    return Chart(f"What TFR could be: {result.place.name}, {PEOPLE[sex]}", figure, table, caption)


def methods_chart(result: FertilityResult, sex: ParentSex) -> Chart:
    part = result.by_sex[sex]
    rows = part.methods.dropna(subset="tfr")
    figure = interval_figure(rows, "method", part.unit).update_layout(height=380)
    if np.isfinite(official := part.chosen["official"]):
        figure.add_scatter(
            x=[official] * len(rows),
            y=rows["method"],
            mode="lines",
            line={"color": REFERENCE, "dash": "dash"},
            name="Official",
        )
    missing = part.methods[part.methods["tfr"].isna()].groupby("message")["method"]
    caption = " ".join(
        [
            "iTFR scales the ratio of children to adults; x adjusts for the women’s ages, + for "
            "child deaths. bTFR models both, and alone answers to every slider.",
            *(f"{', '.join(methods)}: {message}" for message, methods in missing),
        ]
    )
    return Chart(f"Five methods: {result.place.name}, {PEOPLE[sex]}", figure, part.methods, caption)


def schedule_chart(result: FertilityResult, sex: ParentSex) -> Chart:
    detail = _detail(result, sex)
    ages = age_labels(PARENT_EDGES[sex])
    figure = new_figure("Age", f"Births a year per 1,000 {PEOPLE[sex]}")
    for stage, colour in (("prior", PRIOR), ("posterior", ESTIMATE)):
        rows = detail.schedules[detail.schedules["stage"] == stage]
        figure.add_trace(band(ages, rows["q10"], rows["q90"], colour, showlegend=False))
        line = {"color": colour, "dash": "dot" if stage == "prior" else "solid"}
        figure.add_scatter(
            x=ages,
            y=rows["q50"],
            mode="lines",
            line=line,
            name=stage.capitalize(),
            yhoverformat=".1f",
        )
    low, middle, high = detail.mean_age
    caption = (
        f"Bands hold 80%; the prior’s patterns are scaled to the estimated TFR. Mean age "
        f"{middle:.1f} ({low:.1f} to {high:.1f}). A pyramid says little about the age pattern, "
        "so this shape is the prior’s and no finding: where mothers are young it is near the "
        "world average. To use the country’s, change “Ages of childbearing”."
    )
    return Chart(f"Assumed rates by age: {PEOPLE[sex]}", figure, detail.schedules, caption)


def series_chart(place: Place, series: pd.DataFrame) -> Chart:
    """An area's estimates from `tfr_series`, each at the middle of the five years it describes."""
    sexes = series["sex"].unique()
    unit = "Children per " + " or ".join(PERSON[sex] for sex in sexes)
    figure, tables = new_figure("Year", unit, height=440), [series.assign(source="pyramid")]
    for sex in sexes:
        rows = series[series["sex"] == sex].dropna(subset="tfr")
        colour = SEX_COLOURS[sex] if len(sexes) > 1 else ESTIMATE
        middle = rows["period_end"] - PERIOD_YEARS / 2
        bars = {}
        if len(rows) > _MOST_SEPARATE_PERIODS:
            figure.add_trace(band(middle, rows["q10"], rows["q90"], colour, showlegend=False))
        else:
            period = {"type": "constant", "value": PERIOD_YEARS / 2, "color": GUIDE, "width": 0}
            bars = {"error_x": period, "error_y": whiskers(rows, colour)}
        figure.add_scatter(
            x=middle,
            y=rows["tfr"],
            mode="markers" if bars else "lines+markers",
            marker={"color": colour, "size": 9 if bars else 4},
            line={"color": colour},
            name=f"{PEOPLE[sex].capitalize()}, with 80% interval",
            customdata=rows[["year", "q10", "q90"]].to_numpy(),
            hovertemplate="From the %{customdata[0]} pyramid: %{y:.2f} "
            "(%{customdata[1]:.2f} to %{customdata[2]:.2f})<extra></extra>",
            **bars,
        )
        if len(known := known_series(place, sex)):
            source = known["source"].iloc[0].replace("official", "Official")
            figure.add_scatter(
                x=known["year"] + 0.5,
                y=known["tfr"],
                mode="markers",
                marker={"color": REFERENCE, "symbol": "diamond" if sex == "female" else "x"},
                name=f"{source}, {PEOPLE[sex]}",
                yhoverformat=".2f",
            )
            tables.append(known.assign(sex=sex))
    figure.update_layout(showlegend=True, xaxis_tickformat="d")
    caption = "Each estimate stands in the middle of the five years before its count."
    table = pd.concat(tables, ignore_index=True)
    return Chart(f"TFR over time: {place.name}", figure, table, caption)


def _detail(result: FertilityResult, sex: ParentSex) -> AreaDetail:
    part = result.by_sex.get(sex)
    if part is None or part.detail is None:
        raise MissingDataError(f"{result.place.name} has no estimate for {PEOPLE[sex]}.")
    return part.detail


def tfr_map(result: FertilityResult, sex: ParentSex, colour_range: Range | None = None) -> Chart:
    part = result.by_sex[sex]
    return choropleth(
        result.place,
        part.areas,
        "tfr",
        title=f"TFR of {PEOPLE[sex]}, five years to {result.place.year}",
        unit=part.unit,
        interval=_INTERVAL,
        midpoint=REPLACEMENT,
        colour_range=colour_range,
    )


def pooling_map(result: FertilityResult, sex: ParentSex, after: bool, colours: Range) -> Chart:
    part = result.by_sex[sex]
    return choropleth(
        result.place,
        part.areas,
        # A pinned result may not be pooled.
        "tfr" if after or not part.pool else "unpooled",
        title=f"After pooling: {PEOPLE[sex]}" if after else f"Each area alone: {PEOPLE[sex]}",
        unit=part.unit,
        interval=_INTERVAL if after else None,
        midpoint=REPLACEMENT,
        colour_range=colours,
    )


def against_whole_map(result: FertilityResult, sex: ParentSex) -> Chart:
    """The areas whose TFR differs credibly from that of all the areas in view together."""
    areas = result.in_view(result.by_sex[sex])
    chances = 100 * areas["chance_above_whole"]
    above, below = (chances >= _CREDIBLE).sum(), (chances <= 100 - _CREDIBLE).sum()
    chart = choropleth(
        result.place,
        areas.assign(chance=chances),
        "chance",
        title=f"Areas that differ from the whole: {PEOPLE[sex]}",
        unit="% chance of lying above the whole",
        decimals=0,
        colour_range=(0, 100),
        caption=f"With a chance of {_CREDIBLE}% or more, {above:,} of {chances.count():,} areas "
        f"lie above the TFR of all of them together, and {below:,} below. Errors that all areas "
        "share cancel in this comparison.",
    )
    edges = (0, 1 - _CREDIBLE / 100, _CREDIBLE / 100, 1)
    colours = (ESTIMATE, translucent(PRIOR, 0.12), FLAGGED)
    steps = [[edge, colour] for n, colour in enumerate(colours) for edge in edges[n : n + 2]]
    words = {"tickvals": [5, 50, 95], "ticktext": ["Below", "Unclear", "Above"], "title_text": ""}
    chart.figure.update_traces(colorscale=steps, colorbar=words, selector={"zmax": 100})
    return chart


def ratio_map(result: FertilityResult) -> Chart:
    return choropleth(
        result.place,
        men_over_women(result),
        "ratio",
        title="Men’s TFR over women’s",
        unit="ratio",
        interval=_INTERVAL,
        midpoint=1,
        caption="Both rest on the same children, so the ratio reflects the numbers and ages of "
        "men and women, and what is assumed of the ages at which they become parents.",
    )


def gap_map(result: FertilityResult) -> Chart:
    part = result.main
    gaps = part.areas[["area_id"]].join(
        part.areas[["tfr", *_INTERVAL]].sub(part.areas["official"], axis=0).add_prefix("gap_")
    )
    return choropleth(
        result.place,
        gaps,
        "gap_tfr",
        title="Estimate minus official TFR",
        unit=part.unit,
        interval=("gap_q10", "gap_q90"),
        midpoint=0,
    )


def tfr_ranking(result: FertilityResult, sex: ParentSex) -> Chart:
    return ranking(
        result.place,
        result.by_sex[sex].areas,
        "tfr",
        title=f"Areas from lowest TFR to highest: {PEOPLE[sex]}",
        unit=result.by_sex[sex].unit,
        interval=_INTERVAL,
        reference=("official", "Official"),
        caption="Areas whose intervals overlap cannot be ranked with confidence.",
    )


def shrinkage_chart(result: FertilityResult, sex: ParentSex) -> Chart:
    """For a pooled result: how far each area moved, against its size."""
    part = result.by_sex[sex]
    columns = ["area_id", "area_name", "adults", "unpooled", "tfr"]
    rows = result.in_view(part).dropna(subset="tfr")[columns]
    figure = new_figure(
        f"{PEOPLE[sex].capitalize()} of childbearing age", part.unit.capitalize(), 460
    )
    figure.add_scatter(
        x=np.repeat(rows["adults"].to_numpy(), 3),
        y=rows[["unpooled", "tfr"]].assign(gap=np.nan).to_numpy().ravel(),
        mode="lines",
        line={"color": GUIDE, "width": 1},
        hoverinfo="skip",
        showlegend=False,
    )
    for column, name, colour in (("unpooled", "Alone", PRIOR), ("tfr", "Pooled", ESTIMATE)):
        hover = f"<b>%{{text}}</b><br>{name}: %{{y:.2f}}<extra></extra>"
        dots = area_dots(rows, "adults", column, name=name, showlegend=True, hovertemplate=hover)
        figure.add_trace(dots.update(marker_color=colour))
    figure.add_hline(part.pool["mean"][1], line={"color": GUIDE, "dash": "dot"})
    figure.update_xaxes(type="log", dtick=1).update_layout(meta="ranking")
    target = {"parent": "their parent area", "neighbours": "their neighbours"}
    caption = (
        f"Small and unusual areas move furthest towards {target.get(part.towards, 'the mean')}. "
        "The dotted line is the mean of all."
    )
    return Chart("What pooling does to each area", figure, rows, caption)


def official_chart(result: FertilityResult) -> Chart:
    rows = result.beside_official()[["area_id", "area_name", "official", "tfr", *_INTERVAL]]
    unit = result.main.unit
    figure = new_figure(f"Official TFR ({unit})", f"From the pyramid ({unit})", height=460)
    figure.add_trace(diagonal(rows["official"], rows["tfr"]))
    bars = whiskers(rows, translucent(ESTIMATE, 0.3))
    figure.add_trace(area_dots(rows, "official", "tfr", error_y=bars))
    caption = "Bars are 80% intervals. On the dotted line the two agree."
    return Chart("Estimates against official figures", figure, rows, caption)


def priors_chart(table: pd.DataFrame) -> Chart:
    """Figure 9 of Schmertmann and Hauer (2019), from `under_other_priors`."""
    names = list(table["priors"].unique())
    figure = new_figure(height=620)
    titles = [f"{plain(name)}: {title}" for name in names for title in _QUANTILE_TITLES.values()]
    figure.set_subplots(len(names), 3, subplot_titles=titles, vertical_spacing=0.14)
    for (name, quantile), rows in table.groupby(["priors", "quantile"]):
        panel = {"row": names.index(name) + 1, "col": list(_QUANTILE_TITLES).index(quantile) + 1}
        figure.add_trace(diagonal(0.98 * table["current"], 1.02 * table["current"]), **panel)
        figure.add_trace(area_dots(rows, "current", "alternative"), **panel)
    figure.update_annotations(font_size=12).update_layout(margin_t=30)
    figure.update_xaxes(title_text="TFR under your priors", row=len(names))
    figure.update_yaxes(title_text="TFR under the alternative", col=1)
    medians = table[table["quantile"] == "q50"]
    gaps = (medians["alternative"] - medians["current"]).groupby(medians["priors"]).median()
    moves = "; ".join(f"{name}: {gaps[name]:+.2f}" for name in names)
    caption = f"Dots on the line are unmoved. The middle area’s median moves by: {moves}."
    return Chart("The same areas under other priors", figure, table, caption)


def engines_chart(result: FertilityResult) -> Chart:
    rows = result.engines.assign(gap=result.engines["tfr"] - result.engines["quick_tfr"])
    figure = new_figure("Median TFR by the quick engine", "MCMC minus quick engine")
    bars = {"array": 2 * rows["tfr_error"], "color": translucent(ESTIMATE, 0.3), "width": 0}
    hover = "<b>%{text}</b><br>Gap %{y:+.4f}<extra></extra>"
    figure.add_trace(area_dots(rows, "quick_tfr", "gap", error_y=bars, hovertemplate=hover))
    figure.update_yaxes(zeroline=True, zerolinecolor=GUIDE)
    caption = "Bars are two Monte Carlo standard errors: about 19 in 20 should reach zero."
    return Chart("The gap between the engines", figure, rows, caption)
