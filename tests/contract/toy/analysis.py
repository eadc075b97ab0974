"""The population after some years of growth, with known arrivals added."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.style import ESTIMATE, new_figure
from popest_core.core.analysis import Analysis, Page
from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.core.sections import Plot, Section, Table
from popest_core.core.settings import Settings, Slider
from popest_core.core.tables import Column, InputTable
from popest_core.datasets.place import Address


class ToySettings(Settings):
    growth: Annotated[
        float, Slider(label="Growth", unit="% a year", help="Compounded.", low=0, high=20)
    ] = 1
    arrivals: tuple[float, ...] = ()


@dataclass(frozen=True)
class Grown(Result):
    people: float
    growth: float

    def headlines(self):
        return [Headline("People", self.people, "people", decimals=0)]

    def unmarked_tables(self):
        return {"People": pd.DataFrame({"people": [self.people]})}

    def notes(self):
        return [Note("Nothing grows that fast.")] if self.growth > 5 else []

    def draws(self):
        return Draws({"people": ((), np.full(10, self.people))})


def grow(place, settings):
    people = place.dataset.rows("population", [place.area_id], [place.year])["population"].sum()
    return Grown(people * (1 + settings.growth / 100) + sum(settings.arrivals), settings.growth)


def people_chart(result):
    figure = new_figure().add_scatter(x=[1], y=[result.people], marker={"color": ESTIMATE})
    return Chart("People next year", figure, result.tables()["People"])


TOY = Analysis(
    name="toy",
    title="Toy growth",
    settings_type=ToySettings,
    run=grow,
    tables=(
        InputTable(
            name="arrivals",
            label="Arrivals",
            columns=(Column("people", "People"),),
            advice="One row for each ship.",
            use=lambda place, settings, rows: (
                place,
                settings.replace(arrivals=tuple(rows["people"].dropna())),
            ),
            rows=lambda place, settings: pd.DataFrame({"people": settings.arrivals}),
        ),
    ),
    sections=(
        Section("chart", "Chart", lambda run: [Plot(people_chart)]),
        Section("table", "Table", lambda run: [Table("People", run.result.tables()["People"])]),
    ),
    example=Address("denmark", year=2011),
    citations=("Malthus, T. R. (1798).",),
)

PAGE = Page.of(TOY, "How many will there be next year?")
