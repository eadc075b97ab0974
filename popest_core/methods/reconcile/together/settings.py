"""What an analyst can say of areas together, beyond the priors of each."""

from typing import Annotated, Self

import pandas as pd
from pydantic import Field, model_validator

from popest_core.core.settings import Settings, Slider
from popest_core.core.tables import Column, InputTable, filled_rows
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.reconcile.settings import ReconcileSettings


class Ties(Settings):
    area_pooling: Annotated[
        float,
        Slider(
            label="Errors that areas share",
            help="How much of the doubt about an area's coverage, mortality and fertility is "
            "common to all the areas. The more they share, the more a small area learns from the "
            "others, and the less their errors cancel in the whole.",
            unit="% of the variance",
            low=0,
            high=100,
            step=5,
            group="Areas together",
        ),
    ] = 50
    official_totals: dict[int, float] = Field(
        default_factory=dict,
        description="By census year, the whole's true population on that census's date.",
    )

    @model_validator(mode="after")
    def _totals_are_people(self) -> Self:
        for year, total in self.official_totals.items():
            if total <= 0:
                raise ValueError(f"The official total for {year} is {total:g}. Give it in people.")
        return self


class TogetherSettings(ReconcileSettings, Ties):
    """The ranges of migration are the whole's. Any other that is set holds for each area."""


def _use_totals(
    place: Place, settings: TogetherSettings, rows: pd.DataFrame
) -> tuple[Place, TogetherSettings]:
    totals: dict[int, float] = {}
    for number, row in filled_rows(rows):
        if "population" not in row:
            continue
        if "year" not in row or row["year"] % 1:
            raise InputError(f"Row {number} of the official totals needs a census year. Add it.")
        if int(row["year"]) in totals:
            raise InputError(f"There are two official totals for {row['year']:.0f}. Keep one.")
        totals[int(row["year"])] = row["population"]
    return place, settings.replace(official_totals=totals)


def _total_rows(place: Place, settings: TogetherSettings) -> pd.DataFrame:
    years = sorted({*(settings.years or place.dataset.years[-3:]), *settings.official_totals})
    totals = [settings.official_totals.get(year) for year in years]
    return pd.DataFrame({"year": years, "population": totals}, dtype=float)


OFFICIAL_TOTALS: InputTable[TogetherSettings] = InputTable(
    name="official_totals",
    label="Official totals of the whole",
    columns=(
        Column("year", "Census year", format="%d"),
        Column("population", "People", aliases=("total",)),
    ),
    advice="The population on a census's date, as officially adjusted, of the sexes that are "
    "reconciled. Every draw then adds up to it. Leave a year empty to estimate its total.",
    use=_use_totals,
    rows=_total_rows,
    in_section=True,
)
