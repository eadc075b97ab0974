"""Charts of all the areas in view: maps, ranks, shrinkage and comparisons."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, plain
from popest_core.charts.intervals import area_dots, diagonal, whiskers
from popest_core.charts.maps import choropleth
from popest_core.charts.ranking import ranking
from popest_core.charts.style import ESTIMATE, GUIDE, PRIOR, new_figure, translucent
from popest_core.demography.sexes import PEOPLE
from popest_core.intervals import Range
from popest_core.methods.fertility.comparisons import men_over_women
from popest_core.methods.fertility.full import FullResult
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import ParentSex

_INTERVAL = ("q10", "q90")
_QUANTILE_TITLES = {"q10": "10% point", "q50": "median", "q90": "90% point"}


def tfr_map(result: FertilityResult, sex: ParentSex, colour_range: Range | None = None) -> Chart:
    part = result.by_sex[sex]
    return choropleth(
        result.place,
        part.areas,
        "tfr",
        title=f"TFR of {PEOPLE[sex]}, five years to {result.place.year}",
        unit=part.unit,
        interval=_INTERVAL,
        colour_range=colour_range,
    )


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
    caption = "Small and unusual areas move furthest towards the mean (dotted)."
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


def engines_chart(full: FullResult) -> Chart:
    rows = full.areas.assign(gap=full.gaps)
    figure = new_figure("Median TFR by the quick engine", "MCMC minus quick engine")
    bars = {"array": 2 * rows["tfr_error"], "color": translucent(ESTIMATE, 0.3), "width": 0}
    hover = "<b>%{text}</b><br>Gap %{y:+.4f}<extra></extra>"
    figure.add_trace(area_dots(rows, "quick_tfr", "gap", error_y=bars, hovertemplate=hover))
    figure.update_yaxes(zeroline=True, zerolinecolor=GUIDE)
    caption = "Bars are two Monte Carlo standard errors: about 19 in 20 should reach zero."
    return Chart("The gap between the engines", figure, rows, caption)
