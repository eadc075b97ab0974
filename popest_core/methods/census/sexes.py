"""Tables with one row per area, year and sex, in which "both" is a sex like the others."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.tables import SEXES
from popest_core.demography.ages import SCHEDULE_KEYS, group_ages


def grouped_by_sex(rows: pd.DataFrame, count: str, edges: Floats) -> pd.DataFrame:
    """`group_ages`, with rows for both sexes together wherever each is there."""
    return _with_both_sexes(group_ages(rows, count, edges))


def totals_by_sex(rows: pd.DataFrame, count: str, share_rounding: float = 0.0) -> pd.DataFrame:
    """The `total` of all ages, and the `rounding_step` of counts rebuilt from shares of it."""
    totals = rows.groupby(SCHEDULE_KEYS, observed=True)[count].sum().reset_index(name="total")
    totals = totals.astype({"area_id": str, "sex": str}).set_index(SCHEDULE_KEYS)
    # Each sex is rounded apart, so for both together it is the squares that add up.
    totals = _with_both_sexes(totals.assign(rounding_step=(share_rounding * totals["total"]) ** 2))
    return totals.assign(rounding_step=np.sqrt(totals["rounding_step"]))


def _with_both_sexes(table: pd.DataFrame) -> pd.DataFrame:
    """What `for_sex` gives for each sex in turn, in one pass: this runs on every slider move."""
    areas, years, sexes = table.index.levels
    area, year, sex = (codes.astype(int) for codes in table.index.codes)
    places, place = np.unique(area * len(years) + year, return_inverse=True)
    at = (pd.Index(SEXES).get_indexer(sexes)[sex], place)
    values = np.full((len(SEXES), len(places), table.shape[1]), np.nan)
    present = np.zeros(values.shape[:2], dtype=bool)
    values[at], present[at] = table.to_numpy(), True
    female, male, both = values
    np.copyto(both, female + male, where=~np.isnan(female + male))
    present[2] |= present[0] & present[1]
    sex, place = np.nonzero(present)
    codes = [*np.divmod(places[place], max(len(years), 1)), sex]
    keys = pd.MultiIndex([areas, years, SEXES], codes, names=SCHEDULE_KEYS)
    return pd.DataFrame(values[present], keys, table.columns)
