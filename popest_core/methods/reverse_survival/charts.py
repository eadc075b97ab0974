"""The trend that each count gives."""

import pandas as pd

from popest_core.charts import style
from popest_core.charts.chart import Chart
from popest_core.methods.reverse_survival.result import UNIT, ReverseSurvival


def trend_chart(result: ReverseSurvival) -> Chart:
    figure, tables = style.new_figure("Year of birth", f"TFR ({UNIT})"), []
    for count, colour in zip(result.counts, (style.ESTIMATE, style.COMPARISON), strict=False):
        rows, name = result.series(count, count.yearly), f"Count of {count.year}"
        dates = _middles(rows)
        band = style.band(dates, rows["q10"], rows["q90"], colour, legendgroup=name)
        figure.add_trace(band.update(showlegend=count is result.own))
        figure.add_scatter(
            x=dates,
            y=rows["q50"],
            text=rows["ages"],
            customdata=rows[["q10", "q90"]],
            mode="lines+markers",
            name=name,
            legendgroup=name,
            line={"color": colour, "width": 3},
            hovertemplate=f"Children aged %{{text}} in {count.year}: %{{y:.2f}}<br>80% interval "
            "%{customdata[0]:.2f} to %{customdata[1]:.2f}<extra></extra>",
        )
        tables.append(rows)
    each = "one year" if result.own.yearly else "five years"
    caption = f"Each point is {each} of births, drawn at their middle."
    if result.known:
        figure.add_scatter(
            x=_middles(result.series(result.own)),
            y=result.known[::-1],
            mode="markers",
            name="Official or UN, five-year means",
            marker={"color": style.REFERENCE, "symbol": "diamond", "size": 10},
            hovertemplate="%{y:.2f}<extra></extra>",
        )
        caption += f" Diamonds: {result.known_source}, with any years lacking filled in."
    figure.update_layout(legend={"traceorder": "normal"})
    figure.update_xaxes(showgrid=False, tickformat="d")
    title = f"{result.name}: fifteen years of fertility from the children counted"
    return Chart(title, figure, pd.concat(tables, ignore_index=True), caption)


def _middles(rows: pd.DataFrame) -> pd.Series:
    return (rows["period_start"] + rows["period_end"]) / 2
