"""Opening data, and running any analysis by name."""

import warnings
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from popest_core.core.analysis import Engine
from popest_core.core.catalogue import find_analysis
from popest_core.core.result import SIMULATED, Unused
from popest_core.core.settings import Choice, Slider
from popest_core.datasets import sources
from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.reading.files import File
from popest_core.datasets.services import registry
from popest_core.errors import InputError, NoEffectWarning, SimulatedWarning
from popest_core.interface.run import Run
from popest_core.parallel import use_executor

__all__ = [
    "Place",
    "Run",
    "analyse",
    "describe_settings",
    "get",
    "open_source",
    "open_table",
    "use_executor",
]

Where = Place | Dataset | str


def open_source(text: str | PathLike[str], year: int | None = None) -> Dataset:
    """Open a bundled dataset, a saved dataset or a file of figures.

    Parameters
    ----------
    text
        A bundled or fetched dataset's name, or the path of a file, zip or folder.
    year
        The year of the figures, for a file that does not state it.

    Examples
    --------
    >>> popest.open_source("morocco").years
    [2014, 2024]
    """
    return sources.open_source(fspath(text), year)


def get(
    country: str,
    source: str | None = None,
    level: int | str | None = None,
    area: str = "",
    refresh: bool = False,
) -> Dataset:
    """Fetch a country's official figures, or open the copy that is kept from an earlier call.

    Parameters
    ----------
    country
        An ISO3 code or a name.
    source
        "ibge", "undata", "eurostat", "uscb", "hdx", "dhs" or "wpp"; by default the first of these
        that covers the country.
    level
        0 for the country, 1 for states or provinces, 2 for counties or districts; for Eurostat,
        the NUTS level.
    area
        The US state whose counties to fetch.
    refresh
        Fetch again even if a copy is kept.

    Examples
    --------
    >>> counties = popest.get("USA", "uscb", area="Pennsylvania")  # doctest: +SKIP
    >>> popest.get("KEN", "ibge")
    Traceback (most recent call last):
    popest_core.errors.InputError: Nothing can be fetched for Kenya with source ibge. ...
    """
    return registry.get(registry.choose_offer(country, source, level, area), refresh)[0]


def open_table(table: pd.DataFrame, title: str = "My data", year: int | None = None) -> Dataset:
    """Make a dataset of a long or wide table, read as a file of it would be.

    Parameters
    ----------
    table
        Counts by age and sex, with areas and years if there are several.
    title
        What results call these data.
    year
        The year of the figures, for a table that does not state it.

    Examples
    --------
    >>> counts = pd.DataFrame({"age": ["0-14", "15+"], "male": [30, 70], "female": [28, 72]})
    >>> float(popest.open_table(counts, year=2020).tables["population"]["population"].sum())
    200.0
    """
    return sources.open_file(File(f"{title}.parquet", table.rename(columns=str).to_parquet()), year)


def analyse(
    name: str, place: Where | None = None, *, engine: Engine = "quick", **settings: Any
) -> Run[Any, Any]:
    """Run any analysis, as its page would. Each also has a function of its own name.

    Parameters
    ----------
    name
        The analysis, such as "fertility".
    place
        A `Place` or, for the whole of it in its latest year, a dataset or its name.
    engine
        "full" fits the same model by MCMC, where the analysis has such an engine.
    **settings
        Those of `describe_settings`; the others keep their defaults. A table is a DataFrame
        or a file's path.

    Warns
    -----
    SimulatedWarning, NoEffectWarning

    Examples
    --------
    >>> popest.analyse("fertility", "morocco", undercount=5).settings.undercount
    5.0
    """
    return run_named(name, place, engine, settings)


def run_named(
    name: str, where: Where | None, engine: Engine, values: Mapping[str, Any]
) -> Run[Any, Any]:
    """`analyse`, for the functions that users call: its warnings point at their callers."""
    analysis = find_analysis(name)
    if where is None and analysis.uses_place:
        raise InputError(f"{analysis.title} needs a place. Give one, such as 'morocco'.")
    place = bundled_place(analysis.example) if where is None else _as_place(where)
    tables = {table.name for table in analysis.tables}
    paths = {k: Path(v) for k, v in values.items() if k in tables and isinstance(v, str | PathLike)}
    place, settings, notes = analysis.prepare(place, {**values, **paths})
    if where is not None and not analysis.uses_place:
        notes.append(Unused(f"{analysis.title} takes no place, so {place.name} is not used."))
    run = Run.of(analysis.at(place, settings, engine, input_notes=notes))
    if run.simulated:
        warnings.warn(SIMULATED, SimulatedWarning, stacklevel=3)
    for note in run.notes:
        if isinstance(note, Unused):
            warnings.warn(str(note), NoEffectWarning, stacklevel=3)
    return run


def describe_settings(name: str) -> pd.DataFrame:
    """List an analysis's settings and input tables, with their defaults, units and limits.

    Parameters
    ----------
    name
        The analysis, such as "reconcile".

    Examples
    --------
    >>> popest.describe_settings("reconcile").loc["pooling_weight", "allowed"]
    '0 to 1'
    """
    analysis = find_analysis(name)
    settings = analysis.settings_type()
    controls, rows = settings.controls(), {}
    for setting, default in settings:
        described = type(settings).model_fields[setting].description
        row = rows[setting] = {"default": default, "help": described}
        if control := controls.get(setting):
            row |= {"label": control.label, "help": control.help}
        if isinstance(control, Slider):
            row |= {"unit": control.unit, "allowed": f"{control.low:g} to {control.high:g}"}
        if isinstance(control, Choice):
            row["allowed"] = ", ".join(map(str, control.options))
    for table in analysis.tables:
        names = (c.name + " (optional)" * c.optional for c in table.columns if c.in_grid != "fixed")
        rows[table.name] = rows.get(table.name, {"default": None}) | {
            "label": table.label,
            "help": table.advice,
            "allowed": f"a table of {', '.join(names) or table.name}",
        }
    columns = ["label", "default", "unit", "allowed", "help"]
    return pd.DataFrame(rows.values(), list(rows), columns, dtype=object).drop(index="origins")


def _as_place(where: Where) -> Place:
    if isinstance(where, pd.DataFrame):
        raise InputError("A table is no place yet. Make a dataset of it with open_table(table).")
    if isinstance(where, Place):
        return where
    return Place.of(where if isinstance(where, Dataset) else open_source(where))
