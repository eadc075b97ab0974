"""The charts of census quality: one area by age, areas and years, the survey and the lab."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import Chart, plain
from popest_core.charts.maps import choropleth
from popest_core.charts.pyramid import SIDE, pyramid
from popest_core.charts.style import (
    ESTIMATE,
    FLAGGED,
    GUIDE,
    OBSERVED,
    SEQUENTIAL_SCALE,
    SEX_COLOURS,
    band,
    new_figure,
)
from popest_core.datasets.place import Place
from popest_core.demography.sexes import SEX_NAMES
from popest_core.methods.census.definitions import (
    FLAWS,
    INDICES,
    MEASURES,
    NOUMBISSI_INDICES,
    QUANTITIES,
)
from popest_core.methods.census.digits import HEAP_PERCENT
from popest_core.methods.census.result import (
    CensusQuality,
    CohortSurvival,
    CoverageSurvey,
    FlawedCensus,
)
from popest_core.methods.census.settings import OF_TRUTH

_CHANCE = "Range of chance (19 in 20)"
_LIMIT = "Chance passes this 1 time in 20"
_MOST_HEAT_MAP_ROWS = 40
_SIZE_CLASSES = 25
_ERRORS = ["omissions", "erroneous_inclusions", "net_error", "gross_error"]
_PANEL_COLUMNS = 2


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
                name=f"{name}, from deaths alone",
                hovertemplate="%{y:.3f}<extra></extra>",
            )
    ticks = rows.drop_duplicates("age")
    figure.update_xaxes(tickvals=ticks["age"], ticktext=ticks["ages"], tickangle=-45)
    _guide(figure, 1)
    caption = f"{result.dating} Without migration or error, no ratio would pass 1."
    if np.any(rows["q90"] > rows["ratio"]):
        caption += " Bars are 80% intervals from the rounding of published shares."
    return Chart("Cohort survival ratios", figure, rows, caption)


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


def error_chart(result: CoverageSurvey) -> Chart:
    rows = result.overall.loc[_ERRORS].reset_index()
    labels = [QUANTITIES[quantity][0] for quantity in _ERRORS]
    caption = (
        "Lines are 80% intervals, from sampling alone. Faults in matching, and people who avoid "
        "both census and survey, often matter more."
    )
    return _intervals("Errors of the census", rows, labels, caption)


def group_chart(result: CoverageSurvey) -> Chart:
    rows = result.estimates[result.estimates["quantity"] == "net_error"]
    caption = "Lines are 80% intervals. Below zero, the census counted too many."
    return _intervals("Net undercount by group", rows, [*map(plain, rows["group"])], caption)


def flawed_pyramid(result: FlawedCensus) -> Chart:
    return heaped_pyramid(result.after, "The flawed census (simulated)", before=result.before)


def response_chart(result: FlawedCensus, flaw: str) -> Chart:
    """A small panel for each measure, as one flaw grows."""
    rows = result.responses[result.responses["flaw"] == flaw]
    slider = result.settings.controls()[flaw]
    now = result.measures.set_index("measure")["after"]
    panel_rows = -(-len(now) // _PANEL_COLUMNS)
    figure = new_figure(height=500)
    layout = {}
    for position, (name, value) in enumerate(now.items()):
        measure, number = MEASURES[str(name)], position + 1
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": False}
        hover = f"At %{{x:.0f}}%: %{{y:.{measure.decimals}f}}<extra></extra>"
        line = {"mode": "lines", "line": {"color": ESTIMATE}, "hovertemplate": hover}
        figure.add_scatter(x=rows["percent"], y=rows[name], **line, **axes)
        dot = {"mode": "markers", "marker": {"color": FLAGGED, "size": 9}, "hovertemplate": hover}
        figure.add_scatter(x=[getattr(result.settings, flaw)], y=[value], **dot, **axes)
        # The same scale for every flaw, so that an index that does not notice one lies flat.
        low, high = result.responses[name].agg(["min", "max"])
        room = 0.1 * (high - low) or 1
        row, column = divmod(position, _PANEL_COLUMNS)
        left, top = column / _PANEL_COLUMNS, 1 - row / panel_rows
        layout[f"xaxis{number}"] = {
            "domain": [left + 0.04, left + 0.88 / _PANEL_COLUMNS],
            "anchor": f"y{number}",
            "ticksuffix": "%",
            "showticklabels": position >= len(now) - _PANEL_COLUMNS,
            "zeroline": False,
        }
        layout[f"yaxis{number}"] = {
            "domain": np.clip([top - 0.96 / panel_rows, top - 0.27 / panel_rows], 0, 1),
            "anchor": f"x{number}",
            "range": [low - room, high + room],
            "nticks": 4,
            "zeroline": False,
        }
        figure.add_annotation(
            text=measure.label,
            x=left,
            y=top - 0.22 / panel_rows,
            xref="paper",
            yref="paper",
            xanchor="left",
            yanchor="bottom",
            showarrow=False,
        )
    figure.update_layout(layout, margin={"b": 30})
    caption = (
        f"Along the bottom: {slider.label.lower()}. The dot is your setting, and the other faults "
        "stay as you set them. A flat line is an index that is blind to this fault."
    )
    return Chart(f"How each index responds to {FLAWS[flaw].lower()}", figure, rows, caption)


def _intervals(title: str, rows: pd.DataFrame, labels: list[str], caption: str) -> Chart:
    figure = new_figure(OF_TRUTH, height=max(300, 90 + 28 * len(rows)))
    positions = np.arange(len(rows))
    figure.add_scatter(
        x=rows["estimate"],
        y=positions,
        error_x={
            "array": rows["q90"] - rows["estimate"],
            "arrayminus": rows["estimate"] - rows["q10"],
            "color": ESTIMATE,
        },
        mode="markers",
        marker={"color": ESTIMATE, "size": 10},
        name="Estimate",
        hovertemplate="%{x:.2f}%<extra></extra>",
    )
    figure.update_xaxes(rangemode="tozero", zeroline=True, zerolinecolor=GUIDE, showgrid=True)
    figure.update_yaxes(tickvals=positions, ticktext=labels, range=[len(rows) - 0.5, -0.5])
    return Chart(title, figure, rows, caption)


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
