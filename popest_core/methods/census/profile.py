"""One area's counts age by age: its age ratios, sex ratios and heaped ages."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import age_labels, common_edges
from popest_core.methods.census.chance import Z_95, count_variance
from popest_core.methods.census.ratios import age_ratios, sex_ratios
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex

HEAP_PERCENT = 5
# Chance takes any of a pyramid's 200 bars this far about one time in twenty.
_HEAP_STANDARD_ERRORS = 3.5
_COLUMNS = ["ratio", "sex", "age", "ages", "middle_age", "value", "chance_margin"]


def _round_edges(rows: pd.DataFrame) -> Floats:
    """The edges of closed groups of five years, or as near to that as the rows allow."""
    edges = common_edges(rows)
    edges = edges[np.isfinite(edges)]
    return edges[edges % 5 == 0]


def ratio_profile(rows: pd.DataFrame, share_rounding: float = 0.0) -> pd.DataFrame:
    """The age and sex ratios of one area and year, wherever they are defined.

    Chance and rounding alone take a ratio beyond its `chance_margin` one time in twenty.
    """
    edges = _round_edges(rows)
    if len(edges) < 2:
        return pd.DataFrame(columns=_COLUMNS)
    grouped = grouped_by_sex(rows, "population", edges).droplevel(["area_id", "year"])
    totals = totals_by_sex(rows, "population", share_rounding).droplevel(["area_id", "year"])
    counts = {str(sex): values.to_numpy() for sex, values in grouped.iterrows()}
    variances = {
        sex: count_variance(values, totals.at[sex, "rounding_step"])
        for sex, values in counts.items()
    }
    groups = pd.DataFrame(
        {
            "age": grouped.columns,
            "ages": age_labels(edges),
            "middle_age": edges[:-1] + np.diff(edges) / 2,
        }
    )

    def part(ratio: str, sex: str, at: pd.DataFrame, found: tuple[Floats, Floats]) -> pd.DataFrame:
        margin = Z_95 * found[1]
        return at.assign(ratio=ratio, sex=sex, value=found[0], chance_margin=margin)

    with np.errstate(divide="ignore", invalid="ignore"):
        parts = [
            part("age", sex, groups[1:-1], age_ratios(counts[sex], variances[sex], edges))
            for sex in counts
        ]
        if {"male", "female"} <= set(counts):
            found = sex_ratios(
                *(of[sex] for of in (counts, variances) for sex in ("male", "female"))
            )
            parts.append(part("sex", "both", groups, found))
    table = pd.concat(parts)[_COLUMNS]
    return table[np.isfinite(table["value"])].reset_index(drop=True)


def mark_heaps(rows: pd.DataFrame, count: str) -> pd.DataFrame:
    """One area's rows, with `heaped` true where a single age towers over the four around it."""
    marked = []
    for _, schedule in rows.groupby("sex", observed=True):
        single = schedule[count].where(schedule["age_span"].fillna(0) == 1)
        single = single.set_axis(schedule["age"])
        around = sum(single.reindex(single.index + lag).to_numpy() for lag in (-2, -1, 1, 2)) / 4
        excess = single.to_numpy() - around
        by_chance = _HEAP_STANDARD_ERRORS * np.sqrt(1.25 * (around + excess / 5))
        heaped = excess > np.maximum(HEAP_PERCENT / 100 * around, by_chance)
        marked.append(schedule.assign(heaped=heaped))
    return pd.concat(marked) if marked else rows.assign(heaped=False)
