"""The table of coverage by census, age and sex: typed ranges, or a post-enumeration survey's."""

from typing import Any

import pandas as pd

from popest_core.core.tables import Column, InputTable, filled_rows
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.settings import ReconcileSettings


def _range(number: int, row: dict[str, Any]) -> dict[str, Any]:
    missed, error = row.pop("undercount", None), row.pop("standard_error", None)
    if missed is not None and error is not None:
        ends = {"low": 100 - missed - SCORE_90 * error, "high": 100 - missed + SCORE_90 * error}
        row = {end: round(value, 2) for end, value in ends.items()} | row
    if not {"year", "low", "high"} <= row.keys():
        raise InputError(
            f"Row {number} of the coverage table needs its census's year, and either both ends "
            "of a range or an undercount with its standard error. Fill them in."
        )
    return row


def _use(
    place: Place, settings: ReconcileSettings, rows: pd.DataFrame
) -> tuple[Place, ReconcileSettings]:
    ranges = [_range(number, row) for number, row in filled_rows(rows)]
    return place, settings.replace(coverage_ranges=ranges)


def _in_use(place: Place, settings: ReconcileSettings) -> pd.DataFrame:
    return pd.DataFrame([row.model_dump() for row in settings.coverage_ranges])


COVERAGE_RANGES = InputTable(
    name="coverage_ranges",
    label="Coverage by census, age and sex",
    columns=(
        Column("year", "Year", kind="year"),
        Column("sex", "Sex", "Empty for both.", kind="sex", optional=True),
        Column("from_age", "From age", "Empty for 0.", optional=True, aliases=("age",)),
        Column("to_age", "To age", "The last age inside. Empty for no limit.", optional=True),
        Column("low", "Low", "The lower end of a 90% range of % counted.", optional=True),
        Column("high", "High", "The upper end of that range.", optional=True),
        Column(
            "undercount",
            "% missed",
            "A survey's net undercount, per 100 living there.",
            optional=True,
            aliases=("net_undercount",),
        ),
        Column(
            "standard_error",
            "Standard error",
            "In percentage points.",
            optional=True,
            aliases=("se",),
        ),
    ),
    advice="Give a 90% range (low, high) of people counted per 100, or a post-enumeration survey's "
    "undercount and its standard error. A row replaces the coverage sliders for its people; where "
    "rows overlap, the narrowest holds.",
    use=_use,
    rows=_in_use,
    in_section=True,
)
