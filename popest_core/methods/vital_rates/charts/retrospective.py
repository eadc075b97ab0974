"""What women say of their children, and people of their mothers."""

import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, GUIDE, OBSERVED, SERIES
from popest_core.methods.vital_rates.charts.marks import (
    add_dots,
    add_line,
    add_truth,
    group_labels,
    short_figure,
)
from popest_core.methods.vital_rates.result import VitalEstimates

_FAMILY_SYMBOLS = ("triangle-up", "triangle-down", "triangle-right", "triangle-left")
_BY_GROUP = "%{x}: %{y:,.3~r}"


def pf_ratios_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    ages, shared = group_labels(rows["age"]), {"used": rows["used"], "hovertemplate": _BY_GROUP}
    figure = short_figure("Age of women", "Children borne ÷ implied")
    figure.add_hline(1, line={"color": GUIDE, "dash": "dot"})
    add_dots(figure, ages, rows["pf_ratio"], "Classic", OBSERVED, symbol="square", **shared)
    add_dots(figure, ages, rows["corrected_ratio"], "Corrected", ESTIMATE, **shared)
    caption = (
        "Filled dots are used. Level ratios above 1 mean that births were left out; ratios that "
        "climb with age mean that fertility has been falling. The first is always erratic."
    )
    return Chart("Lifetime against recent births (P/F)", figure, rows, caption)


def fertility_rates_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    figure = short_figure("Age of women", "Births per 1,000 women")
    add_line(figure, rows["age"] + 2.5, 1000 * rows["reported_rate"], "As reported", OBSERVED)
    add_line(figure, rows["age"] + 2.5, 1000 * rows["adjusted_rate"], "Adjusted", ESTIMATE)
    figure.update_yaxes(rangemode="tozero")
    caption = "Adjusted rates are scaled by the corrected ratio, and are by age at the birth."
    return Chart("Fertility by age", figure, rows, caption)


def _dated(rows: pd.DataFrame, column: str, who: str, y_title: str) -> go.Figure:
    figure = short_figure("Date to which each estimate refers", y_title)
    in_order = rows.sort_values("date")
    add_truth(figure, in_order["date"], in_order)
    add_dots(
        figure,
        rows["date"],
        rows[column],
        f"By age of {who} (filled if used)",
        ESTIMATE,
        used=rows["used"],
        mode="markers+text",
        text=group_labels(rows["age"]),
        textposition=["top center", "bottom center"] * len(rows),
        cliponaxis=False,
        hovertemplate="Ages %{text}: %{y:.1f} in %{x:.1f}<extra></extra>",
    )
    figure.update_xaxes(tickformat=".4~f")
    figure.update_yaxes(range=[0, 1.2 * rows.filter([column, "truth"]).max(axis=None)])
    return figure.update_layout(showlegend=True)


def child_mortality_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    figure = _dated(rows, "q5", "mother", "Dying before 5 (per 1,000)")
    caption = (
        "Older mothers tell of earlier years; filled dots are used. The point of mothers aged "
        "15–19 is seldom reliable."
    )
    return Chart("Under-five mortality over time", figure, rows, caption)


def families_chart(result: VitalEstimates) -> Chart:
    rows = result.details["Families"]
    figure = short_figure("Date to which each estimate refers", "Dying before 5 (per 1,000)")
    families = rows[rows["age"] > 15].groupby("family", sort=False)
    for (family, own), colour, symbol in zip(families, SERIES, _FAMILY_SYMBOLS, strict=False):
        name = str(family).capitalize()
        add_dots(figure, own["date"], own["q5"], name, colour, symbol=symbol, mode="lines+markers")
    figure.update_xaxes(tickformat=".4~f")
    caption = "From mothers aged 20 and over. Where the lines part, the choice of family matters."
    return Chart("The four families compared", figure, rows, caption)


def adult_mortality_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    figure = _dated(rows, "q45_15", "respondent", "Dying at 15–60 (per 1,000)")
    caption = (
        "Older respondents tell of earlier years; filled dots are used. Children’s answers run "
        "low, as foster mothers are reported as mothers."
    )
    return Chart("Women’s adult mortality over time", figure, rows, caption)


def mothers_alive_chart(result: VitalEstimates) -> Chart:
    rows = result.details["By age"]
    figure = short_figure("Age of respondent", "Mother alive (%)")
    ages, shares = group_labels(rows["age"]), 100 * rows["share_alive"]
    add_dots(figure, ages, shares, "Reported", OBSERVED, used=rows["used"], hovertemplate=_BY_GROUP)
    return Chart(
        "People whose mother is alive", figure, rows, "The share should fall smoothly with age."
    )
