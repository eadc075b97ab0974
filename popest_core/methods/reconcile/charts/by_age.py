"""Populations, undercounts and rates by age, before and after melding."""

import numpy as np
import plotly.graph_objects as go

from popest_core.charts.chart import Chart
from popest_core.charts.pyramid import SIDE, pyramid
from popest_core.charts.style import ESTIMATE, FLAGGED, GUIDE, OBSERVED, SERIES, band, new_figure
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.charts.stages import (
    BAND_COLUMNS,
    OPEN_GROUP_GAP,
    add_stages_by_age,
    age_positions,
    mark_open_group,
    mark_zero,
    share_scale,
    stage_rows,
)
from popest_core.methods.reconcile.estimates import Estimates
from popest_core.methods.reconcile.quantities import QUANTILES
from popest_core.methods.reconcile.result import Reconciliation

_HEIGHT = 320


def population_chart(result: Estimates, sex: str, year: int) -> Chart:
    rows = stage_rows(result, "population", sex, year)
    figure = new_figure("Age", "People per five-year group", _HEIGHT)
    add_stages_by_age(figure, rows, ",.0f")
    share_scale(figure, stage_rows(result, "population", sex))
    return Chart(f"{PEOPLE[sex].capitalize()} in {year}", figure, rows)


def undercount_chart(result: Estimates, sex: str, year: int) -> Chart:
    rows = stage_rows(result, "undercount", sex, year)
    figure = new_figure("Age", "% missed (below 0: overcounted)", _HEIGHT)
    add_stages_by_age(figure, rows, ".1f")
    mark_zero(figure)
    share_scale(figure, stage_rows(result, "undercount", sex))
    return Chart(f"Undercount of {PEOPLE[sex]} in {year}", figure, rows)


def migration_chart(result: Estimates, sex: str, year: int) -> Chart:
    """For the period that ends in `year`."""
    rows = stage_rows(result, "net_migration_rate", sex, year)
    figure = new_figure(f"Age in {year}", "Net migrants per 1,000 a year", _HEIGHT)
    add_stages_by_age(figure, rows, ".1f")
    mark_zero(figure)
    start = result.years[result.years.index(year) - 1]
    return Chart(f"Net migration of {PEOPLE[sex]}, {start}–{year}", figure, rows)


def death_rate_chart(result: Reconciliation, sex: str, year: int) -> Chart:
    rows = stage_rows(result, "death_rate", sex, year)
    figure = new_figure("Age", "Deaths per person-year (log scale)", _HEIGHT)
    add_stages_by_age(figure, rows, ".3~r")
    figure.update_yaxes(type="log", dtick=1, tickformat="~g")
    return Chart(f"Death rates of {PEOPLE[sex]} in {year}", figure, rows)


def fertility_rate_chart(result: Reconciliation, position: int) -> Chart:
    """While one of the cohorts between the censuses was being born; 0 is the earliest."""
    rows = stage_rows(result, "fertility_rate", "female")
    rows = rows[rows["date"] == rows["date"].unique()[position]]
    figure = new_figure("Mother's age", "Births per woman a year", _HEIGHT)
    add_stages_by_age(figure, rows, ".3f")
    return Chart(f"Fertility rates around {rows['year'].iloc[0]}", figure, rows)


def projection_chart(result: Reconciliation, sex: str, year: int) -> Chart:
    """Borges's figure 5.1, for one census."""
    rows = result.projections
    rows = rows[(rows["sex"] == sex) & (rows["year"] == year)]
    figure = new_figure("Age", "People per five-year group", _HEIGHT)
    oldest = rows["age"].max()
    style: dict[str, object]
    for source, colour in zip(result.years, SERIES, strict=False):
        own = rows[rows["from_census"] == source]
        if source == year:
            name, style = "Census count", {"mode": "markers", "marker": {"color": OBSERVED}}
        else:
            name = f"{'Projected' if source < year else 'Back-projected'} from {source}"
            dash = "solid" if source < year else "dash"
            style = {"mode": "lines", "line": {"color": colour, "dash": dash}}
        apart = {"mode": "markers", "showlegend": False}
        for part, shift, look in (
            (own[own["age"] < oldest], 2.5, style),
            (own[own["age"] == oldest], OPEN_GROUP_GAP, style | apart),
        ):
            figure.add_scatter(
                x=part["age"] + shift,
                y=part["population"],
                text=part["age"],
                name=name,
                legendgroup=name,
                hovertemplate="Group from age %{text}: %{y:,.0f}",
                **look,
            )
    mark_open_group(figure, oldest)
    return Chart(f"{PEOPLE[sex].capitalize()} in {year}, by each census", figure, rows)


def disagreement_chart(result: Reconciliation, sex: str, year: int) -> Chart:
    rows = result.disagreements
    rows = rows[(rows["sex"] == sex) & (rows["year"] == year)]
    figure = new_figure(f"Age in {year}", "Census above projection (%)", _HEIGHT)
    for conflict, name, colour in (
        (False, "Within the priors", GUIDE),
        (True, "Conflict", FLAGGED),
    ):
        own = rows[rows["conflict"] == conflict]
        figure.add_bar(
            x=own["age"] + 2.5,
            y=own["gap_percent"],
            width=4.4,
            name=name,
            marker={"color": colour},
            customdata=own[["ages", "score"]],
            hovertemplate="%{customdata[0]}: %{y:+.1f}% (%{customdata[1]:.1f} standard deviations)",
        )
    figure.update_layout(barmode="overlay", showlegend=True)
    return Chart(f"Gap between census and projection, {PEOPLE[sex]} in {year}", figure, rows)


def pyramid_chart(result: Reconciliation, year: int) -> Chart:
    counted, melded = (
        rows[rows["year"] == year]
        for rows in (result.rows("population", s) for s in ("observed", "postmodel"))
    )
    title = f"Reconciled pyramid, {year}"
    figure = pyramid(counted.rename(columns={"q50": "population"}), title=title).figure
    figure.update_traces(opacity=0.45)
    figure.for_each_trace(lambda bars: bars.update(name=f"{bars.name}, counted"))
    for position, sex in enumerate(result.sexes):
        rows = melded[melded["sex"] == sex]
        ages = np.add.outer(rows["age"].to_numpy(float), [0, 5]).ravel()
        steps = {name: SIDE[sex] * np.repeat(rows[name].to_numpy(), 2) for name in QUANTILES}
        for percent in (95, 80):
            low, high = BAND_COLUMNS[percent]
            shape = band(ages, steps[low], steps[high], ESTIMATE, percent, showlegend=position == 0)
            figure.add_trace(shape.update(x=shape.y, y=shape.x))
        figure.add_trace(
            go.Scatter(
                x=steps["q50"],
                y=ages,
                mode="lines",
                line={"color": ESTIMATE, "width": 2},
                name="After",
                showlegend=position == 0,
                text=np.repeat(age_positions(rows)[1], 2),
                customdata=abs(steps["q50"]),
                hovertemplate="%{text}: %{customdata:,.0f}",
            )
        )
    longest = 1.03 * max(melded["q975"].max(), counted["q50"].max())
    figure.update_xaxes(range=[-longest * ("male" in result.sexes), longest])
    table = result.estimates.loc[counted.index.union(melded.index)]
    return Chart(title, figure, table)
