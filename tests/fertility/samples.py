"""Small datasets for the fertility tests."""

import numpy as np
import pandas as pd
import shapely

from benchmarks.fertility_data import WHOLE, dataset_of, with_whole
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.input_tables import KNOWN_TFR, LIFE_TABLES
from popest_core.methods.fertility.settings import FertilitySettings

YEAR = 2020


def pyramid(area_id, children, women=1000.0, men=None):
    """Long rows for one area; one number stands for every age group, and NaN for a missing one."""
    rows = [("both", 0, children)]
    rows += [("female", 15 + 5 * n, w) for n, w in enumerate(np.broadcast_to(women, 7))]
    if men is not None:
        rows += [("male", 15 + 5 * n, m) for n, m in enumerate(np.broadcast_to(men, 9))]
    table = pd.DataFrame(rows, columns=["sex", "age", "population"]).dropna()
    return table.assign(area_id=area_id, year=YEAR, age_span=5)


def dataset(*pyramids, q5=0.02, **tables):
    if q5 is not None:
        tables["child_mortality"] = pd.DataFrame({"area_id": [WHOLE], "year": YEAR, "q5": q5})
    return dataset_of(pd.concat(pyramids, ignore_index=True), **tables)


def chessboard(children, women=100.0, outlines=True, **tables):
    """A square area "row.column" for each cell of `children`, in the parents "west" and "east".

    The areas of the last row are islands.
    """
    rows, columns = np.shape(children)
    cells = {f"{r}.{c}": (r, c) for r in range(rows) for c in range(columns)}
    women = np.broadcast_to(women, (rows, columns))
    counts = [pyramid(a, children[r][c], women[r, c], women[r, c]) for a, (r, c) in cells.items()]
    flat = dataset(with_whole(pd.concat(counts)), **tables)
    areas = flat.areas.table.copy()
    areas.loc[list(cells), "parent_id"] = [
        "west" if c < columns / 2 else "east" for _, c in cells.values()
    ]
    for side in ("west", "east"):
        areas.loc[side, ["area_name", "level", "parent_id"]] = side, "side", WHOLE
    squares = {
        area: shapely.box(c, r, c + 1, r + 1) if r < rows - 1 else shapely.box(c, 50, c + 0.5, 51)
        for area, (r, c) in cells.items()
    }
    drawn = pd.Series(squares) if outlines else None
    return Place.of(Dataset(flat.manifest, areas.reset_index(), flat.tables, drawn), level="area")


def estimates(data, method="btfr", **settings):
    areas = data.areas.children(WHOLE)
    table = estimate_tfr(data, areas, [YEAR], FertilitySettings(**settings), method)
    return table.set_index("area_id")


def life_tables(area_id, under_five=0.02, adult=0.01, relative_error=0.1):
    """Probabilities of dying for both sexes, at ages 0, 1, 5, ..., 55."""
    ages = [0, 1, *range(5, 60, 5)]
    qx = np.array([0.8 * under_five, 0.2 * under_five, *[adult] * 11])
    table = pd.DataFrame({"age": ages, "age_span": np.diff([*ages, 60]), "qx": qx})
    table = table.assign(area_id=area_id, year=YEAR, qx_se=relative_error * qx)
    return pd.concat([table.assign(sex=sex) for sex in ("female", "male")])


def with_known_tfr(data, table):
    return KNOWN_TFR.take(Place.of(data), FertilitySettings(), table)[0].dataset


def with_life_tables(data, table):
    return LIFE_TABLES.take(Place.of(data), FertilitySettings(), table)[0].dataset
