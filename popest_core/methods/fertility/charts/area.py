"""Charts of the chosen area: prior and posterior, the five methods, rates by age, and time."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.intervals import interval_figure, whiskers
from popest_core.charts.style import (
    ESTIMATE,
    GUIDE,
    PRIOR,
    REFERENCE,
    SEX_COLOURS,
    band,
    new_figure,
    translucent,
)
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_labels
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.demography.sexes import PEOPLE, PERSON
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.comparisons import known_series
from popest_core.methods.fertility.detail import AreaDetail
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import ParentSex

# With more counts than this their five-year periods overlap, and a band reads better than bars.
_MOST_SEPARATE_PERIODS = 4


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
        name=f"Above {threshold:g}: {part.chosen['chance_above']:.0%}",
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=table["tfr"],
        y=table["posterior"],
        mode="lines",
        line={"color": ESTIMATE},
        name="Posterior",
        customdata=table["chance_above"],
        hovertemplate="Chance of a TFR above %{x:.2f}: %{customdata:.0%}<extra></extra>",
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
    lacking = part.methods[part.methods["tfr"].isna()].groupby("message")["method"]
    caption = " ".join(
        [
            "iTFR scales the ratio of children to adults; x adjusts for the women’s ages, + for "
            "child deaths. bTFR models both, and alone answers to every slider.",
            *(f"{', '.join(methods)}: {message}" for message, methods in lacking),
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
        "so expect the two to be alike."
    )
    return Chart(f"Implied rates by age: {PEOPLE[sex]}", figure, detail.schedules, caption)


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
