"""One area age by age: heaps, final digits, age and sex ratios, and cohorts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.pyramid import SIDE, pyramid
from popest_core.charts.style import (
    ESTIMATE,
    FLAGGED,
    GUIDE,
    OBSERVED,
    SEX_COLOURS,
    band,
    new_figure,
)
from popest_core.demography.sexes import SEX_NAMES
from popest_core.methods.census.definitions import NOUMBISSI_INDICES
from popest_core.methods.census.profile import HEAP_PERCENT
from popest_core.methods.census.quality import CensusQuality
from popest_core.methods.census.survival import CohortSurvival

_CHANCE = "Range of chance (19 in 20)"


def heaped_pyramid(
    ages: pd.DataFrame, title: str, count: str = "population", before: pd.DataFrame | None = None
) -> Chart:
    """A pyramid of the rows from `mark_heaps`, over an outline of the same population `before`."""
    ages = _apart(ages)
    table = ages if before is None else ages.assign(before=before[count])
    heaps, caption = ages[ages["heaped"]], ""
    if (ages["age_span"] == 1).sum() > 20:
        caption = (
            f"Marked ages stand over {HEAP_PERCENT}% above the four around them, and beyond "
            "chance. Marks every five or ten years mean rounding; a lone one may be a large cohort."
            if len(heaps)
            else f"No age stands over {HEAP_PERCENT}% above the four around it, beyond chance."
        )
        # Drawn among single ages, the open group would look like the largest heap of all.
        caption += " The open age group is not drawn."
        ages = ages.dropna(subset="age_span")
        before = None if before is None else before.dropna(subset="age_span")
    chart = pyramid(ages, title=title, count=count, overlay=before, overlay_name="Before")
    chart.figure.update_traces(line_width=1.5, selector={"type": "scatter"})
    if len(heaps):
        chart.figure.add_scatter(
            x=heaps["sex"].astype(str).map(SIDE) * heaps[count],
            y=heaps["age"] + 0.5,
            mode="markers",
            marker={"color": FLAGGED, "size": 7, "symbol": "diamond"},
            name="Heaped age",
            customdata=heaps["age"],
            hovertemplate="Heap at age %{customdata}<extra></extra>",
        )
    return Chart(title, chart.figure, table, caption)


def census_pyramid(result: CensusQuality) -> Chart:
    title = f"{result.count.capitalize()} by age and sex, {result.year}"
    return heaped_pyramid(result.ages, title, result.count)


def digit_chart(result: CensusQuality) -> Chart:
    rows = result.own.reindex(list(NOUMBISSI_INDICES)).assign(digit=range(10))
    margin = rows["chance_limit"].to_numpy() - 1
    figure = new_figure("Final digit of age", "Count over the mean of the five ages around", 460)
    figure.add_trace(band(rows["digit"], 1 - margin, 1 + margin, OBSERVED, name=_CHANCE))
    figure.add_scatter(
        x=rows["digit"],
        y=rows["value"],
        mode="lines+markers",
        line={"color": ESTIMATE, "width": 1},
        marker={"size": 10},
        name="Noumbissi's ratio",
        hovertemplate="Ages ending in %{x}: %{y:.3f}<extra></extra>",
    )
    figure.update_xaxes(dtick=1)
    _guide(figure, 1)
    caption = (
        f"Above 1 a digit attracts, and below 1 it is avoided. Ages {rows['ages'].iloc[0]}. A "
        "peak away from 0 and 5 may be a preference for years of birth that end in 0."
    )
    table = rows[["digit", "value", "ages", "chance_limit", "message"]]
    return Chart("Preference for each final digit", figure, table, caption)


def age_ratio_chart(result: CensusQuality) -> Chart:
    rows = _apart(result.ratios[result.ratios["ratio"] == "age"])
    figure = new_figure("Age", "People per 100 expected from the neighbours")
    widest = rows.groupby("middle_age")["chance_margin"].max()
    figure.add_trace(band(widest.index, 100 - widest, 100 + widest, OBSERVED, name=_CHANCE))
    for sex, line in rows.groupby("sex"):
        _ratio_line(figure, line, SEX_NAMES[str(sex)], SEX_COLOURS[str(sex)])
    _guide(figure, 100)
    caption = (
        "Each group against the mean of the two beside it. A zigzag suggests rounding to tens. "
        "Above age 70, mortality alone pulls the ratio from 100, so the index stops there."
    )
    return Chart("Age ratios", figure, rows, caption)


def sex_ratio_chart(result: CensusQuality) -> Chart:
    rows = result.ratios[result.ratios["ratio"] == "sex"]
    figure = new_figure("Age", "Men per 100 women")
    low, high = (rows["value"] + side * rows["chance_margin"] for side in (-1, 1))
    figure.add_trace(band(rows["middle_age"], low.clip(0), high, OBSERVED, name=_CHANCE))
    _ratio_line(figure, rows, "Sex ratio", ESTIMATE)
    _guide(figure, 100)
    caption = (
        "Expect about 105 among children, then a slow and smooth fall. A dip among young adults "
        "means that men were missed, or have left."
    )
    return Chart("Sex ratios", figure, rows, caption)


def survival_chart(result: CohortSurvival) -> Chart:
    rows = _apart(result.own)
    first, second = result.years
    figure = new_figure(f"Age in {first}", f"Counted in {second}, per person in {first}", 460)
    for sex, line in rows.groupby("sex"):
        name, colour = SEX_NAMES[str(sex)], SEX_COLOURS[str(sex)]
        figure.add_scatter(
            x=line["age"],
            y=line["ratio"],
            error_y={"array": line["q90"] - line["ratio"], "width": 0, "color": colour},
            mode="lines+markers",
            line={"color": colour},
            name=name,
            customdata=line[["ages", "later_ages"]],
            hovertemplate="Aged %{customdata[0]}, then %{customdata[1]}: %{y:.3f}",
        )
        if line["expected"].notna().any():
            figure.add_scatter(
                x=line["age"],
                y=line["expected"],
                mode="lines",
                line={"color": colour, "dash": "dot", "width": 1.5},
                name=f"{name}, from UN death rates",
                hovertemplate="%{y:.3f}<extra></extra>",
            )
    ticks = rows.drop_duplicates("age")
    figure.update_xaxes(tickvals=ticks["age"], ticktext=ticks["ages"], tickangle=-45)
    _guide(figure, 1)
    caption = f"{result.dating} Without migration or error, no ratio would pass 1."
    if np.any(rows["q90"] > rows["ratio"]):
        caption += " Bars are 80% intervals from the rounding of published shares."
    return Chart("Cohort survival ratios", figure, rows, caption)


def _apart(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the rows for both sexes, if each sex has its own."""
    return rows[rows["sex"] != "both"] if {"female", "male"} <= set(rows["sex"]) else rows


def _ratio_line(figure: go.Figure, rows: pd.DataFrame, name: str, colour: str) -> None:
    figure.add_scatter(
        x=rows["middle_age"],
        y=rows["value"],
        mode="lines+markers",
        line={"color": colour},
        name=name,
        customdata=rows["ages"],
        hovertemplate="Ages %{customdata}: %{y:.1f}",
    )


def _guide(figure: go.Figure, level: float) -> None:
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    figure.update_layout(shapes=[across | {"line": {"color": GUIDE, "width": 1}}])
