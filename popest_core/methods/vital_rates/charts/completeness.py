"""The death distribution methods: their fitted points, and the choice of ages."""

import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.style import (
    ESTIMATE,
    GUIDE,
    OBSERVED,
    PRIOR,
    REFERENCE,
)
from popest_core.errors import InputError
from popest_core.methods.vital_rates.charts.marks import add_dots, add_line, short_figure
from popest_core.methods.vital_rates.estimators.completeness import CHOSEN, METHOD_NAMES
from popest_core.methods.vital_rates.result import VitalEstimates

# The oldest points lie so far out that they would squeeze the fitted ones into a corner.
_GROUPS_SHOWN_BEYOND_FIT = 2


def growth_balance_chart(result: VitalEstimates) -> Chart:
    caption = (
        "Each dot is everyone above an age; filled dots are fitted. They should lie on a straight "
        "line, which is steeper than the diagonal if deaths are missed."
    )
    figure = _balance(result, "ggb_implied_rate", "ggb_line", "Implied by censuses")
    return Chart("General growth balance (GGB)", figure, result.details["Points"], caption)


def brass_chart(result: VitalEstimates) -> Chart:
    if "brass_line" not in result.details["Points"]:
        raise InputError("Brass’s method fits no line at these ages. Choose others.")
    caption = (
        "In a stable population the dots lie on a straight line that starts at its growth rate. "
        "If they wander, rely on GGB."
    )
    figure = _balance(result, "brass_entry_rate", "brass_line", "Rate of entry")
    return Chart("Brass’s growth balance", figure, result.details["Points"], caption)


def _balance(result: VitalEstimates, observed: str, fitted: str, y_title: str) -> go.Figure:
    points = result.details["Points"]
    points = points.loc[: points.index[points["fitted"]][-1] + _GROUPS_SHOWN_BEYOND_FIT]
    figure = short_figure(
        "Registered death rate above each age (per 1,000)", f"{y_title} (per 1,000)"
    )
    x = 1000 * points["registered_rate"]
    add_line(figure, x, x, "Diagonal", GUIDE, "dot")
    add_line(figure, x, 1000 * points[fitted], "Fitted line", ESTIMATE)
    add_dots(
        figure,
        x,
        1000 * points[observed],
        "Everyone above an age",
        OBSERVED,
        used=points["fitted"],
        mode="markers+text",
        text=[f"{age}+" if age >= 55 else "" for age in points["age"]],
        textposition="top left",
        cliponaxis=False,
        customdata=points["age"],
        hovertemplate="Ages %{customdata}+: %{x:.1f}, %{y:.1f}<extra></extra>",
    )
    return figure


def extinct_generations_chart(result: VitalEstimates) -> Chart:
    points = result.details["Points"]
    figure = short_figure("Age at the start of the five-year group", "Completeness (%)")
    figure.add_hline(100, line={"color": GUIDE, "dash": "dot"})
    for column, name, colour, symbol in (
        ("seg_ratio", "As counted (SEG)", PRIOR, "square"),
        ("ggb_seg_ratio", "Coverage corrected (GGB-SEG)", ESTIMATE, "circle"),
    ):
        ratios = 100 * points[column]
        add_dots(figure, points["age"], ratios, name, colour, used=points["fitted"], symbol=symbol)
    caption = (
        "People implied by the registered deaths, per 100 counted; filled dots are averaged. They "
        "should be level: a slope points to migration or to a change in census coverage."
    )
    return Chart("Synthetic extinct generations (SEG)", figure, points, caption)


def trims_chart(result: VitalEstimates) -> Chart:
    trials = result.details["Trims"]
    figure = short_figure("Completeness (%)")
    figure.add_vline(100, line={"color": GUIDE, "dash": "dot"})
    symbols = ("circle", "diamond-open", "square-open", "triangle-up-open")
    for (trim, rows), symbol in zip(trials.groupby("trim", sort=False), symbols, strict=True):
        add_dots(
            figure,
            100 * rows["completeness"],
            rows["method"].map(METHOD_NAMES),
            str(trim),
            ESTIMATE if trim == CHOSEN else REFERENCE,
            symbol=symbol,
            size=9 if trim == CHOSEN else 14,
            customdata=rows["ages"],
            hovertemplate="Ages %{customdata}: %{x:.1f}%",
        )
    figure.update_yaxes(autorange="reversed")
    caption = (
        "Hill, You and Choi fit ages 5–65, or 30–65 where migration matters. Murray and others fit "
        "40–70 (GGB), 55–80 (SEG) and 50–70 (GGB-SEG)."
    )
    return Chart("How much the choice of ages matters", figure, trials, caption)
