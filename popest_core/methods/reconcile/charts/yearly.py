"""The yearly populations of one area and sex: by single age, and along cohorts."""

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, SERIES, band, new_figure
from popest_core.demography.sexes import PEOPLE

_HOVER = "%{y:,.0f} (80%: %{customdata[0]:,.0f} to %{customdata[1]:,.0f})"
_COHORTS_APART = 5


def single_ages_chart(yearly: pd.DataFrame, sex: str) -> Chart:
    """The first year, the last, and the one halfway."""
    closed = _closed(yearly, sex)
    years = closed["year"].unique()
    rows = closed[closed["year"].isin(years[[0, len(years) // 2, -1]])]
    figure = new_figure("Age", "People per year of age", 340)
    for (year, own), colour in zip(rows.groupby("year"), SERIES, strict=False):
        ages, group = own["age"].to_numpy(int), {"legendgroup": str(year)}
        figure.add_trace(band(ages, own["q10"], own["q90"], colour, 80, showlegend=False, **group))
        figure.add_scatter(
            x=ages,
            y=own["q50"].to_numpy(),
            name=f"Mid-{year}",
            line={"color": colour},
            customdata=own[["q10", "q90"]].to_numpy(),
            hovertemplate=f"Age %{{x}}: {_HOVER}",
            **group,
        )
    return Chart(f"{PEOPLE[sex].capitalize()} by single age", figure, rows)


def cohorts_chart(yearly: pd.DataFrame, sex: str) -> Chart:
    """Every fifth cohort, from year to year as it ages."""
    closed = _closed(yearly, sex)
    rows = closed[(closed["year"] - closed["age"]) % _COHORTS_APART == 0]
    figure = new_figure("Age", "People in the cohort", 340)
    for born, own in rows.groupby(rows["year"] - rows["age"]):
        figure.add_scatter(
            x=own["age"].to_numpy(int),
            y=own["q50"].to_numpy(),
            mode="lines+markers",
            line={"color": ESTIMATE, "width": 1.5},
            marker={"size": 3},
            name=f"Aged 0 in mid-{born}",
            showlegend=False,
            text=own["year"].to_numpy(),
            customdata=own[["q10", "q90"]].to_numpy(),
            hovertemplate=f"Age %{{x}} in %{{text}}: {_HOVER}",
        )
    return Chart(f"Every fifth cohort of {PEOPLE[sex]}, year by year", figure, rows)


def _closed(yearly: pd.DataFrame, sex: str) -> pd.DataFrame:
    return yearly[(yearly["sex"] == sex) & yearly["age_span"].notna()]
