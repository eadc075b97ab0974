"""Population pyramids."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.arrays import Floats
from popest_core.charts.chart import Chart, plain
from popest_core.charts.style import COMPARISON, SEX_COLOURS, new_figure
from popest_core.demography.ages import age_label, age_limits
from popest_core.demography.sexes import SEX_NAMES

SIDE = {"male": -1, "female": 1, "both": 1}


def pyramid(
    rows: pd.DataFrame,
    *,
    title: str,
    count: str = "population",
    percent: bool = False,
    overlay: pd.DataFrame | None = None,
    overlay_name: str = "",
    caption: str = "",
    height: int = 420,
) -> Chart:
    """One area and year from a long table with `sex`, `age`, `age_span` and the `count` column.

    Men are on the left. Uneven groups are scaled to the usual width, so that areas are true.
    An `overlay` of the same form is drawn as an outline.
    """
    spans = rows["age_span"].dropna()
    width = float(spans.mode().iloc[0]) if len(spans) else 5.0
    unit = (
        "% of the total" if percent else "People" if count == "population" else count.capitalize()
    )
    per = "year of age" if width == 1 else f"{width:.0f}-year age group"
    figure = new_figure(f"{unit}, per {per}", "Age", height)
    number = "%{customdata[1]:.2f}%" if percent else "%{customdata[1]:,.0f}"

    table = bars = _bars(rows, count, percent, width)
    for sex, side in bars.groupby("sex", sort=False):
        figure.add_bar(
            x=SIDE[sex] * side["length"],
            y=(side["age"] + side["top"]) / 2,
            width=side["top"] - side["age"] - 0.08 * width,
            orientation="h",
            opacity=1 if overlay is None else 0.6,
            name=SEX_NAMES[sex],
            marker={"color": SEX_COLOURS[sex], "line": {"width": 0}},
            # The open group is not one more group of the same width.
            marker_pattern={
                "shape": np.where(side["ages"].str.endswith("+"), "/", ""),
                "solidity": 0.6,
            },
            customdata=side[["ages", "value"]],
            hovertemplate=f"{SEX_NAMES[sex]} aged %{{customdata[0]}}: {number}<extra></extra>",
        )
    if overlay is not None:
        other = _bars(overlay, count, percent, width)
        for position, (sex, side) in enumerate(other.groupby("sex")):
            figure.add_scatter(
                x=np.repeat(SIDE[sex] * side["length"], 2),
                y=side[["age", "top"]].to_numpy().ravel(),
                mode="lines",
                line={"color": COMPARISON, "width": 2.5},
                name=plain(overlay_name),
                legendgroup="overlay",
                showlegend=position == 0,
                customdata=np.repeat(side[["ages", "value"]].to_numpy(), 2, axis=0),
                hovertemplate=f"Aged %{{customdata[0]}}: {number}",
            )
        table = pd.concat([bars.assign(series=title), other.assign(series=overlay_name)])
    mirror_axis(figure, table["length"].max(), two_sided="male" in set(table["sex"]))
    figure.update_layout(barmode="overlay", showlegend=True)
    table = table.drop(columns=["top", "length"])
    return Chart(
        title, figure, table.rename(columns={"value": "percent" if percent else count}), caption
    )


def mirror_axis(figure: go.Figure, longest: float, two_sided: bool = True) -> None:
    """Label the horizontal axis with positive numbers on both sides of zero."""
    longest = longest if longest > 0 else 1.0
    magnitude = 10 ** np.floor(np.log10(longest / 3))
    step = magnitude * next(k for k in (1, 2, 5, 10) if longest / (k * magnitude) < 4)
    ticks: Floats = step * np.arange(-4.0, 5.0)
    figure.update_xaxes(
        range=[-1.05 * longest * two_sided, 1.05 * longest],
        tickvals=ticks,
        ticktext=[_short(abs(tick)) for tick in ticks],
    )


def _short(number: float) -> str:
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if number >= size:
            return f"{number / size:g}{suffix}"
    return f"{number:g}"


def _bars(rows: pd.DataFrame, count: str, percent: bool, width: float) -> pd.DataFrame:
    rows = rows.dropna(subset=count).astype({"sex": str})
    split_ages = rows.loc[rows["sex"] != "both", "age"]
    rows = rows[(rows["sex"] != "both") | ~rows["age"].isin(split_ages)]
    rows = rows.sort_values(["sex", "age"], ascending=[False, True])
    lower, upper = age_limits(rows)
    top = np.where(np.isinf(upper), lower + width, upper)
    value = rows[count].to_numpy(float)
    if percent and value.sum() > 0:
        value = 100 * value / value.sum()
    return pd.DataFrame(
        {
            "sex": rows["sex"].to_numpy(),
            "age": lower,
            "ages": [*map(age_label, lower, upper)],
            "value": value,
            "top": top,
            "length": value * width / (top - lower),
        }
    )
