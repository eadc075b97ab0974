"""The functions that scripts and notebooks call, as `popest_core.NAME`."""

from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.catalogue import find_analysis
from popest_core.core.settings import Choice, Slider
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.reading.files import File
from popest_core.datasets.sources import open_file, open_source

__all__ = ["Place", "analyse", "describe_settings", "open_source", "open_table"]


def open_table(table: pd.DataFrame, title: str = "My data", year: int | None = None) -> Dataset:
    """A dataset from a long or wide table's columns, read as a file of them would be."""
    return open_file(File(f"{title}.parquet", table.rename(columns=str).to_parquet()), year)


def analyse(name: str, place: Place, **settings: Any) -> Run[Any, Any]:
    """Run one of the pages' analyses. Settings that are left out have the page's defaults."""
    analysis = find_analysis(name)
    return analysis.at(place, analysis.settings_type(**settings))


def describe_settings(name: str) -> pd.DataFrame:
    """Each setting of an analysis, by name: its default, and its control's words and limits."""
    settings = find_analysis(name).settings_type()
    controls, rows = settings.controls(), {}
    for setting, default in settings:
        row = rows[setting] = {"default": default}
        if control := controls.get(setting):
            row |= {"label": control.label, "help": control.help}
        if isinstance(control, Slider):
            row |= {"unit": control.unit, "allowed": f"{control.low:g} to {control.high:g}"}
        if isinstance(control, Choice):
            row["allowed"] = ", ".join(map(str, control.options))
    columns = ["label", "default", "unit", "allowed", "help"]
    return pd.DataFrame(rows.values(), list(rows), columns, dtype=object).drop(index="origins")
