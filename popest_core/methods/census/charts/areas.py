"""One index across the areas in view and across the years."""

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart, plain
from popest_core.charts.maps import choropleth
from popest_core.charts.style import ESTIMATE, FLAGGED, OBSERVED, SEQUENTIAL_SCALE, new_figure
from popest_core.datasets.place import Place
from popest_core.methods.census.definitions import INDICES
from popest_core.methods.census.quality import CensusQuality
from popest_core.methods.census.survival import CohortSurvival

_MOST_HEAT_MAP_ROWS = 40
_SIZE_CLASSES = 25
_LIMIT = "Chance passes this 1 time in 20"


def index_map(place: Place, result: CensusQuality, name: str, net: bool = False) -> Chart:
    """With `net`, each area's distance from the ideal, less what chance gives on average."""
    index, rows = INDICES[name], result.by_area(name)
    column, title = "value", f"{index.label}, {result.year}"
    if net:
        column, title = "above_chance", f"{index.label} above chance, {result.year}"
        rows = rows.assign(
            above_chance=(rows["value"] - index.ideal).abs() - (rows["chance"] - index.ideal)
        )
    ranges = ", ".join(rows.loc[rows["value"].notna(), "ages"].unique())
    return choropleth(
        place,
        rows,
        column,
        title=title,
        unit="points",
        decimals=index.decimals,
        midpoint=0 if net else None,
        caption=f"{index.meaning} Ages {ranges}.",
    )


def chance_chart(result: CensusQuality, name: str) -> Chart:
    """Each area's index against its size, with the level that chance reaches at that size."""
    index, rows = INDICES[name], result.by_area(name).dropna(subset="value")
    rows = rows.assign(size=rows["area_id"].map(result.sizes))
    beyond = (rows["value"] - index.ideal).abs() > rows["chance_limit"] - index.ideal
    figure = new_figure(result.count.capitalize(), index.label, 460)
    for label, colour, points in (
        ("Within chance", OBSERVED, rows[~beyond]),
        ("Beyond chance", FLAGGED, rows[beyond]),
    ):
        figure.add_scatter(
            x=points["size"],
            y=points["value"],
            mode="markers",
            marker={"color": colour, "size": 8 if len(rows) < 300 else 3, "opacity": 0.7},
            name=label,
            customdata=points["area_id"].to_numpy(object),
            text=points["area_name"].map(plain).to_numpy(object),
            hovertemplate=f"<b>%{{text}}</b><br>%{{y:.{index.decimals}f}}<extra></extra>",
        )
    classes = pd.cut(np.log(rows["size"]), _SIZE_CLASSES)
    typical = rows.groupby(classes)[["size", "chance", "chance_limit"]].median()
    for column, label, dash in (
        ("chance", "Chance alone", "dot"),
        ("chance_limit", _LIMIT, "dash"),
    ):
        line = {"color": OBSERVED, "dash": dash}
        figure.add_scatter(
            x=typical["size"], y=typical[column], mode="lines", line=line, name=label
        )
    if index.ideal:
        below = 2 * index.ideal - typical["chance_limit"]
        figure.add_scatter(x=typical["size"], y=below, mode="lines", line=line, showlegend=False)
    figure.update_xaxes(type="log", dtick=1)
    caption = (
        f"Small areas score badly by chance alone. {beyond.sum():,} of these {len(rows):,} pass "
        "their own limit, through misreporting or through real differences between cohorts."
    )
    return Chart("Is it more than chance?", figure, rows, caption)


def heat_map(result: CensusQuality, name: str) -> Chart:
    index, rows = INDICES[name], result.history(name)
    grid = rows.pivot(index="area_id", columns="year", values="value").dropna(how="all")
    worst_first = grid.mean(axis=1).sort_values(ascending=False).index
    shown = sorted(worst_first, key=lambda area: area != result.area_id)[:_MOST_HEAT_MAP_ROWS]
    names = rows.drop_duplicates("area_id").set_index("area_id")["area_name"][shown].map(plain)
    figure = new_figure(height=110 + 22 * len(shown))
    number = f"%{{z:.{index.decimals}f}}"
    values = grid.loc[shown].to_numpy()
    # A few extreme cells would leave the rest in a single colour.
    top = np.nanquantile(values, 0.98, method="higher")
    figure.add_heatmap(
        z=values,
        zmin=np.nanmin(values),
        zmax=top,
        x=grid.columns.astype(str),
        customdata=np.repeat(names.to_numpy(object)[:, None], grid.shape[1], axis=1),
        colorscale=SEQUENTIAL_SCALE,
        colorbar={"thickness": 12, "outlinewidth": 0},
        texttemplate=number if grid.shape[1] <= 8 else None,
        hovertemplate=f"<b>%{{customdata}}</b><br>%{{x}}: {number}<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    figure.update_xaxes(type="category", side="top")
    figure.update_yaxes(
        tickvals=np.arange(len(shown)), ticktext=list(names), autorange="reversed", showgrid=False
    )
    caption = (
        "Higher is worse. The chosen area comes first, then the others from highest to lowest."
    )
    if np.nanmax(values) > top:
        caption += " Values beyond the colour bar take its end colour."
    if len(grid) > len(shown):
        caption += f" These are {len(shown)} of {len(grid):,}; the CSV has them all."
    return Chart(f"{index.label} by area and year", figure, rows, caption)


def history_chart(result: CensusQuality, name: str) -> Chart:
    index, rows = INDICES[name], result.history(name)
    rows = rows[rows["area_id"] == result.area_id]
    figure = new_figure("Year", index.label)
    for column, label, line in (
        ("value", index.label, {"color": ESTIMATE}),
        ("chance_limit", _LIMIT, {"color": OBSERVED, "dash": "dash"}),
    ):
        mode = "lines+markers" if column == "value" else "lines"
        figure.add_scatter(x=rows["year"], y=rows[column], mode=mode, line=line, name=label)
    if len(rows) < 8:
        figure.update_xaxes(tickvals=rows["year"])
    return Chart("The chosen area over time", figure, rows, index.meaning)


def survival_map(place: Place, result: CohortSurvival) -> Chart:
    rows = result.mapped
    cohort = result.cohorts.loc[result.cohorts["age"] == result.mapped_age, "ages"].iloc[0]
    return choropleth(
        place,
        rows,
        "ratio",
        title=f"Survival of those aged {cohort} in {result.years[0]}",
        unit="survivors per person",
        interval=("q10", "q90") if (rows["q90"] > rows["ratio"]).any() else None,
        decimals=3,
        midpoint=1,
        caption="Between areas of one country, migration usually matters more than census error.",
    )
