"""Death rates and survivors by age."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, GUIDE, OBSERVED, REFERENCE
from popest_core.demography.ages import age_label
from popest_core.intervals import SCORE_80
from popest_core.methods.vital_rates.charts.marks import (
    add_banded_line,
    add_dots,
    add_dots_by_age,
    add_line,
    middles,
    short_figure,
)
from popest_core.methods.vital_rates.result import VitalEstimates

_BAND = "The band is the 80% interval."


def _rates_figure(rates: pd.DataFrame, name: str, ends_open: bool = True) -> go.Figure:
    figure = short_figure("Age", "Deaths per 1,000 (log scale)")
    figure.update_yaxes(type="log", dtick=1, tickformat=",~r")
    figure.update_layout(showlegend=True)
    # A rate of zero has no place on a log scale, and a band that nears zero would flatten the rest.
    shown = 1000 * rates[["rate", "q10", "q90"]]
    positive = shown["rate"] > 0
    shown["q10"] = shown["q10"].clip(lower=shown.loc[positive, "rate"].min() / 10)
    if ends_open:
        # The open group's rate is that of all the oldest ages, so the line does not run on to it.
        positive.iloc[-1] = False
        last, label = shown["rate"].tail(1), f"Ages {age_label(rates['age'].iloc[-1], np.inf)}"
        add_dots(
            figure,
            middles(rates["age"])[-1:],
            last,
            label,
            ESTIMATE,
            symbol="diamond",
            legendrank=2000,
        )
    add_banded_line(figure, middles(rates["age"])[positive], shown[positive], name)
    return figure


def death_rates_chart(result: VitalEstimates) -> Chart:
    rates = result.details["Rates"]
    caption = f"{_BAND} Ages with no deaths are not drawn. If the line is ragged, try TOPALS."
    return Chart("Death rates", _rates_figure(rates, "Deaths over population"), rates, caption)


def survivors_chart(result: VitalEstimates) -> Chart:
    table = result.details["Life table"]
    figure = short_figure("Age", "Survivors of 100,000 births")
    add_line(figure, table["age"], table["lx"], "Survivors", ESTIMATE)
    figure.update_yaxes(rangemode="tozero")
    return Chart("Survivors", figure, table, "If these death rates held for a whole life.")


def topals_chart(result: VitalEstimates) -> Chart:
    rates, groups = result.details["Rates"], result.details["Groups"]
    figure = _rates_figure(rates, "Smoothed", ends_open=False)
    add_line(figure, rates["age"] + 0.5, 1000 * rates["standard"], "Standard", REFERENCE, "dot")
    ages, some = (groups["age"] + groups["age_to"]) / 2, groups["deaths"] > 0
    add_dots(
        figure, ages[some], 1000 * groups["rate"][some], "Observed", OBSERVED, size=4, opacity=0.5
    )
    if not some.all():
        floor = [500 * min(rates["q10"].min(), rates["standard"].min())] * int((~some).sum())
        marks = {"symbol": "line-ns-open", "size": 7, "hovertemplate": "Age %{x:.0f}"}
        add_dots(figure, ages[~some], floor, "No deaths", OBSERVED, **marks)  # type: ignore[arg-type]
    return Chart("Observed and smoothed death rates", figure, rates, _BAND)


def topals_offsets_chart(result: VitalEstimates) -> Chart:
    offsets = result.details["Offsets"]
    margin = SCORE_80 * offsets["error"]
    logs = {
        "rate": offsets["offset"],
        "q10": offsets["offset"] - margin,
        "q90": offsets["offset"] + margin,
    }
    figure = short_figure("Age", "Times the standard’s rate")
    figure.add_hline(1, line={"color": GUIDE, "dash": "dot"})
    add_banded_line(figure, offsets["age"], np.exp(pd.DataFrame(logs)), "Ratio")
    caption = f"This broken line is all that TOPALS fits. {_BAND}"
    return Chart("How the place differs from the standard", figure, offsets, caption)


def model_rates_chart(result: VitalEstimates) -> Chart:
    rates = result.details["Rates"]
    figure = _rates_figure(rates, "Model")
    if (known := result.details.get("Observed")) is not None:
        add_dots_by_age(
            figure,
            known["age"],
            1000 * known["rate"],
            "In the data",
            OBSERVED,
            size=4,
            textposition="top left",
        )
    caption = f"{_BAND} Where the dots leave it, this place does not follow the model’s pattern."
    return Chart("The model’s death rates", figure, rates, caption)


def household_rates_chart(result: VitalEstimates) -> Chart:
    rates = result.details["Rates"]
    figure = _rates_figure(rates, "Corrected")
    uncorrected = 1000 * rates["uncorrected_rate"]
    add_dots(figure, middles(rates["age"]), uncorrected, "As reported", OBSERVED, size=6)
    return Chart("Death rates from households’ reports", figure, rates, _BAND)


def household_correction_chart(result: VitalEstimates) -> Chart:
    rates = result.details["Rates"]
    rates = rates.assign(correction=100 * (rates["rate"] / rates["uncorrected_rate"] - 1))
    figure = short_figure("Age", "Rise in the death rate (%)")
    figure.add_hline(0, line={"color": GUIDE})
    add_dots_by_age(figure, rates["age"], rates["correction"], "Correction", ESTIMATE)
    caption = "It grows with the share who live alone, whose deaths nobody is left to report."
    return Chart("The size of the correction", figure, rates, caption)
