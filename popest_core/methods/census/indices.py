"""Every index for every area, year and sex of a long table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from functools import partial

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import SCHEDULE_KEYS, for_sex
from popest_core.methods.census import digits, ratios
from popest_core.methods.census.age_ranges import Attempt, on_longest_range
from popest_core.methods.census.chance import Score, count_variance
from popest_core.methods.census.definitions import INDICES, NOUMBISSI_INDICES, TWO_SEX_INDICES
from popest_core.methods.census.settings import CensusSettings
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex

NEEDS_SINGLE_AGES = "needs single ages"
NEEDS_BOTH_SEXES = "needs men and women counted apart"
_COLUMNS = [*SCHEDULE_KEYS, "index", "value", "ages", "band", "chance", "chance_limit", "message"]

_LEAST_SINGLE_AGES = 20
# The United Nations use the 15 five-year groups from 0-4 to 70-74.
_GROUPS = 15
_LEAST_GROUPS = 8


def census_indices(
    rows: pd.DataFrame, settings: CensusSettings | None = None, share_rounding: float = 0.0
) -> pd.DataFrame:
    """The indices of a long table of population or deaths, one row per area, year, sex and index.

    Each has its `value`, the `ages` used, its `band`, the value that `chance` alone gives on
    average, and the `chance_limit` that chance passes one time in twenty (for an index
    centred on 100 or 1, as distances either way). A range that the data cannot fill is shortened;
    `message` reports that, or says why there is no value.
    """
    settings = settings or CensusSettings()
    count = "population" if "population" in rows else "deaths"
    parts = list(_digit_indices(grouped_by_sex(rows, count, np.arange(101.0)), settings))
    # Deaths run neither smoothly from one age group to the next nor alike in the two sexes.
    if count == "population":
        parts += _ratio_indices(rows, settings, share_rounding)
    table = pd.concat(parts).reset_index()[_COLUMNS]
    # Where Noumbissi's ten ratios cannot be had, Spoorenberg's row says why once.
    table = table[(table["ages"] != "") | ~table["index"].isin(NOUMBISSI_INDICES)]
    orders = {"area_id": rows["area_id"].unique().tolist(), "index": list(INDICES)}
    table = table.astype({name: pd.CategoricalDtype(order) for name, order in orders.items()})
    table = table.astype(dict.fromkeys(["sex", "ages", "band", "message"], "category"))
    return table.sort_values([*SCHEDULE_KEYS, "index"], ignore_index=True)


def _digit_indices(single: pd.DataFrame, settings: CensusSettings) -> Iterator[pd.DataFrame]:
    # Some tables have single ages for the young alone.
    has_single_ages = single.loc[:, 23:].notna().any(axis=1)

    def measured(
        names: Sequence[str],
        make: Callable[[int, int], digits.DigitRatios],
        ages: Sequence[int],
        step: int,
        scores: Callable[[digits.DigitRatios, Floats], list[Score]],
    ) -> pd.DataFrame:
        first, last = ages
        lasts = [last, *range(last - step, first + _LEAST_SINGLE_AGES - 2, -step)]
        attempts = []
        for end in lasts:
            made = make(first, end)
            # Myers gives his last age no weight; even so, it must not be the open group.
            needed = made.needed | (end == digits.AGES)
            attempts.append(Attempt(f"{first}-{end}", needed, partial(scores, made)))
        least = digits.AGES[attempts[-1].needed]
        lack = f"{NEEDS_SINGLE_AGES} {least[0]}-{least[-1]} at least, with none left out"
        reasons = np.where(has_single_ages, lack, NEEDS_SINGLE_AGES)
        return on_longest_range(names, single, attempts, reasons)

    first, last = settings.whipple_ages
    yield measured(["whipple"], digits.whipple, (first - 2, last + 2), 5, digits.DigitRatios.each)
    yield measured(
        ["myers", "myers_full"],
        partial(digits.myers, pas=settings.pas),
        (10, settings.myers_last_age),
        10,
        lambda made, counts: [made.total(counts, 0.5), made.total(counts)],
    )
    yield measured(
        ["bachi"],
        partial(digits.bachi, pas=settings.pas),
        (23, 77),
        10,
        lambda made, counts: [made.total(counts, 0.5)],
    )
    yield measured(
        ["spoorenberg", *NOUMBISSI_INDICES],
        digits.noumbissi,
        [int(age) for age in settings.spoorenberg_ages.split("-")],
        10,
        lambda made, counts: [made.total(counts), *made.each(counts)],
    )


def _ratio_indices(
    rows: pd.DataFrame, settings: CensusSettings, share_rounding: float
) -> Iterator[pd.DataFrame]:
    grouped = grouped_by_sex(rows, "population", 5 * np.arange(_GROUPS + 1.0))
    # The groups are followed by the total and the rounding step.
    cells = grouped.join(totals_by_sex(rows, "population", share_rounding))

    def counts_and_variances(cells: Floats, groups: int) -> tuple[Floats, Floats]:
        return cells[:, :groups], count_variance(cells[:, :groups], cells[:, -1:])

    def one_sex(groups: int, cells: Floats) -> list[Score]:
        return [ratios.age_ratio_score(*counts_and_variances(cells, groups))]

    def two_sexes(groups: int, cells: Floats) -> list[Score]:
        of_men, of_women = np.hsplit(cells, 2)
        men, male_variances = counts_and_variances(of_men, groups)
        women, female_variances = counts_and_variances(of_women, groups)
        accuracy = ratios.age_sex_accuracy(men, women, male_variances, female_variances)
        if settings.allowance:
            allowed = ratios.small_population_allowance(of_men[:, _GROUPS] + of_women[:, _GROUPS])
            accuracy = Score(*(np.maximum(part - allowed, 0) for part in astuple(accuracy)))
        return [accuracy, ratios.sex_ratio_score(men, women, male_variances, female_variances)]

    def attempts(measure: Callable[[int, Floats], list[Score]], sexes: int) -> list[Attempt]:
        return [
            Attempt(
                f"0-{5 * groups - 1}",
                np.tile(np.arange(cells.shape[1]) < groups, sexes),
                partial(measure, groups),
            )
            for groups in range(_GROUPS, _LEAST_GROUPS - 1, -1)
        ]

    lack = f"needs five-year groups from 0 to {5 * _LEAST_GROUPS - 1} at least"
    yield on_longest_range(["age_ratio_score"], cells, attempts(one_sex, 1), lack)

    pairs = pd.concat([for_sex(cells, "male"), for_sex(cells, "female")], axis=1)
    pairs = pairs.reindex(cells.index.droplevel("sex").unique())
    reasons = np.where(pairs["total"].notna().all(axis=1), lack, NEEDS_BOTH_SEXES)
    pairs = pairs.assign(sex="both").set_index("sex", append=True)
    yield on_longest_range(TWO_SEX_INDICES, pairs, attempts(two_sexes, 2), reasons)
