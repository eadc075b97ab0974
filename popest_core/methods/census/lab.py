"""Spoiling a population on purpose, to see which index notices which fault."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.settings import Slider
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import common_edges, group_ages, usual_sex
from popest_core.demography.flaws import exaggerate_ages, heap_ages, miss_children
from popest_core.demography.graduation import to_single_ages
from popest_core.errors import MissingDataError
from popest_core.methods.census.definitions import FLAWS, MEASURES
from popest_core.methods.census.digits import mark_heaps
from popest_core.methods.census.indices import TOO_FEW, census_indices
from popest_core.methods.census.result import FlawedCensus
from popest_core.methods.census.settings import CensusLabSettings

_LEAST_OPEN_AGE = 45
_STOPS = 11


def missing_whole_population(dataset: Dataset) -> str | None:
    if "population" in dataset.tables:
        rows = dataset.rows("population")
        open_ages = rows.loc[rows["age_span"].isna(), "age"]
        if (rows["age"] == 0).any() and (open_ages >= _LEAST_OPEN_AGE).any():
            return None
    return f"It needs people at every age, from 0 to an open group of {_LEAST_OPEN_AGE}+ or older."


def flaw_census(place: Place, settings: CensusLabSettings) -> FlawedCensus:
    sexes, edges, grouped = _whole_population(place)
    truth = to_single_ages(grouped, edges)
    sliders = {name: c for name, c in settings.controls().items() if isinstance(c, Slider)}
    stops = [
        (flaw, float(percent))
        for flaw in FLAWS
        for percent in np.linspace(0, sliders[flaw].high, _STOPS)
    ]
    versions = [settings, *(settings.replace(**{flaw: percent}) for flaw, percent in stops)]
    counts = np.array([truth, *(_flawed(truth, version) for version in versions)])
    rows = _long_table(counts, sexes, place.year)
    values, bands = _measure(rows, counts.sum(axis=1))

    measures = pd.DataFrame({"before": values.iloc[0], "after": values.iloc[1], "band": bands})
    measures = measures.loc[values.columns].rename_axis("measure").reset_index()
    measures["message"] = np.where(measures["after"].isna(), TOO_FEW, "")
    responses = values.iloc[2:].set_axis(
        pd.MultiIndex.from_tuples(stops, names=["flaw", "percent"])
    )
    before, after = (
        rows[rows["area_id"] == version].drop(columns="area_id").reset_index(drop=True)
        for version in ("0", "1")
    )
    return FlawedCensus(
        graduated=bool((np.diff(edges) > 1).any()),
        before=before,
        after=mark_heaps(after, "population"),
        measures=measures.fillna({"band": ""}),
        responses=responses.reset_index(),
        settings=settings,
    )


def _flawed(truth: Floats, settings: CensusLabSettings) -> Floats:
    ages = np.arange(truth.shape[-1], dtype=float)
    counted = miss_children(truth, ages, settings.child_undercount / 100)
    stated = exaggerate_ages(counted, ages, settings.exaggeration / 100)
    return heap_ages(stated, settings.heaping / 100, settings.rounding_to_tens / 100)


def _whole_population(place: Place) -> tuple[list[str], Floats, Floats]:
    """The sexes, the groups' lower ages, and counts by sex and group."""
    rows = place.dataset.rows("population", [place.area_id], [place.year])
    if {"female", "male"} <= set(rows["sex"]):
        rows = rows[rows["sex"] != "both"]
    edges = common_edges(rows)
    if len(edges) > 2 and edges[0] == 0 and edges[-2] >= _LEAST_OPEN_AGE and np.isinf(edges[-1]):
        grouped = group_ages(rows, "population", edges)
        if grouped.notna().all(axis=None) and grouped.iloc[:, :-1].any(axis=None):
            return list(grouped.index.get_level_values("sex")), edges[:-1], grouped.to_numpy()
    raise MissingDataError(
        f"The lab needs people at every age, from 0 to an open group of {_LEAST_OPEN_AGE}+ or "
        f"older, and {place.name} in {place.year} lacks that. Pick another area or other data."
    )


def _long_table(counts: Floats, sexes: list[str], year: int) -> pd.DataFrame:
    """Counts by version, sex and single age, with each version's number as its area."""
    open_age = counts.shape[-1] - 1
    keys = {"area_id": np.arange(len(counts)).astype(str), "sex": sexes, "age": range(open_age + 1)}
    rows = pd.MultiIndex.from_product([*keys.values()], names=[*keys]).to_frame(index=False)
    spans = pd.Series(1, rows.index, "Int64").mask(rows["age"] == open_age)
    return rows.assign(year=year, age_span=spans, population=counts.ravel())


def _measure(rows: pd.DataFrame, everyone: Floats) -> tuple[pd.DataFrame, pd.Series]:
    """The measures that the truth has, by version; and the bands at the settings."""
    table = census_indices(rows)
    table = table[table["sex"] == usual_sex(rows)].astype({"index": str, "band": str})
    values = table.pivot(index="area_id", columns="index", values="value")
    with np.errstate(divide="ignore", invalid="ignore"):
        values["children"] = 100 * everyone[:, :5].sum(axis=1) / everyone[:, 10:15].sum(axis=1)
        if everyone.shape[1] > 70:
            values["elderly"] = 100 * everyone[:, 70:].sum(axis=1) / everyone[:, 60:].sum(axis=1)
    values = values.reindex(columns=list(MEASURES))
    bands = table[table["area_id"] == "1"].set_index("index")["band"]
    return values.loc[:, np.isfinite(values.iloc[0])], bands
