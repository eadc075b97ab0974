"""A made-up stable population, closed to migration, whose every count is known exactly."""

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place

YEARS = (1991, 2000, 2010)
GROWTH = 0.012
BIRTHS_IN_2000 = {"female": 40_000, "male": 42_000}
CHILDBEARING = np.array([0.15, 0.30, 0.25, 0.15, 0.10, 0.04, 0.01])
OPEN_AGE = 80

_STEP = 0.01
_AGES = np.arange(_STEP / 2, 110, _STEP)


def hazard(sex, ages=_AGES):
    """Siler's curve; men die half as fast again as women."""
    of_women = 0.06 * np.exp(-2 * ages) + 0.0005 + 0.00003 * np.exp(0.095 * ages)
    return of_women * (1.5 if sex == "male" else 1)


def life_expectancy(sex):
    return _survivors(sex).sum() * _STEP


def births(sex, date):
    """A year's worth, at the pace of this date."""
    return BIRTHS_IN_2000[sex] * np.exp(GROWTH * (date - 2000.5))


def people(sex, date, edges, weight=1.0):
    density = births(sex, date - _AGES) * _survivors(sex) * weight
    return np.histogram(_AGES, np.minimum(edges, 110), weights=density * _STEP)[0]


def deaths(sex, date, edges):
    return people(sex, date, edges, hazard(sex))


def fertility_rates():
    return CHILDBEARING * sum(BIRTHS_IN_2000.values()) / people("female", 2000.5, range(15, 51, 5))


def stable_place(manifest=None, **changes):
    """Its censuses and registers, with some tables changed by a function or, by None, left out."""
    groups = [*range(0, OPEN_AGE + 1, 5), np.inf]
    abridged = [0, 1, *groups[1:]]
    makers = {
        "population": (groups, lambda sex, date: people(sex, date, groups)),
        "deaths": (abridged, lambda sex, date: deaths(sex, date, abridged)),
        "births": (range(15, 51, 5), lambda sex, date: CHILDBEARING * births(sex, date)),
    }
    tables = {}
    for name, (edges, counts) in makers.items():
        ages = {"age": edges[:-1], "age_span": pd.Series(np.diff(edges)).replace(np.inf, np.nan)}
        rows = pd.concat(
            pd.DataFrame({"year": year, "sex": sex, **ages, name: counts(sex, year + 0.5)})
            for year in YEARS
            for sex in BIRTHS_IN_2000
        )
        rows = rows.assign(area_id="stable").reset_index(drop=True)
        change = changes.get(name, lambda rows: rows)
        if change:
            tables[name] = change(rows)
    areas = pd.DataFrame([{"area_id": "stable", "area_name": "Stableland", "level": "state"}])
    described = {"name": "stable", "title": "Stableland", "country": "BRA"} | (manifest or {})
    return Place.of(Dataset(Manifest(**described), areas, tables))


def scaled(column, factor):
    """A change for `stable_place`."""
    return lambda rows: rows.assign(**{column: rows[column] * factor})


def _survivors(sex):
    return np.exp(-(np.cumsum(hazard(sex)) - hazard(sex) / 2) * _STEP)
