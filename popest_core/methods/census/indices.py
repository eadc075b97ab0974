"""Every index for every area, year and sex of a long table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.demography.ages import SCHEDULE_KEYS, for_sex
from popest_core.methods.census import digits, ratios
from popest_core.methods.census.chance import Score, count_variance
from popest_core.methods.census.definitions import INDICES, NOUMBISSI_INDICES, TWO_SEX_INDICES
from popest_core.methods.census.settings import CensusSettings
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex

TOO_FEW = "too few are counted at these ages"
NEEDS_SINGLE_AGES = "needs single ages"
NEEDS_BOTH_SEXES = "needs men and women counted apart"
_COLUMNS = [*SCHEDULE_KEYS, "index", "value", "ages", "band", "chance", "chance_limit", "message"]

_LEAST_SINGLE_AGES = 20
# The United Nations use the 15 five-year groups from 0-4 to 70-74.
_GROUPS = 15
_LEAST_GROUPS = 8


@dataclass(frozen=True)
class _Attempt:
    """A way to measure some indices on one range of ages."""

    ages: str
    # The columns of counts that must be known.
    needed: NDArray[np.bool_]
    measure: Callable[[Floats], Sequence[Score]]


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
            attempts.append(_Attempt(f"{first}-{end}", needed, partial(scores, made)))
        least = digits.AGES[attempts[-1].needed]
        reason = f"{NEEDS_SINGLE_AGES} {least[0]}-{least[-1]} at least, with none left out"
        reasons = np.where(has_single_ages, reason, NEEDS_SINGLE_AGES)
        return _on_longest_range(names, single, attempts, reasons)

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

    def attempts(measure: Callable[[int, Floats], list[Score]], sexes: int) -> list[_Attempt]:
        return [
            _Attempt(
                f"0-{5 * groups - 1}",
                np.tile(np.arange(cells.shape[1]) < groups, sexes),
                partial(measure, groups),
            )
            for groups in range(_GROUPS, _LEAST_GROUPS - 1, -1)
        ]

    reason = f"needs five-year groups from 0 to {5 * _LEAST_GROUPS - 1} at least"
    yield _on_longest_range(["age_ratio_score"], cells, attempts(one_sex, 1), reason)

    pairs = pd.concat([for_sex(cells, "male"), for_sex(cells, "female")], axis=1)
    pairs = pairs.reindex(cells.index.droplevel("sex").unique())
    reasons = np.where(pairs["total"].notna().all(axis=1), reason, NEEDS_BOTH_SEXES)
    pairs = pairs.assign(sex="both").set_index("sex", append=True)
    yield _on_longest_range(TWO_SEX_INDICES, pairs, attempts(two_sexes, 2), reasons)


def _on_longest_range(
    names: Sequence[str],
    counts: pd.DataFrame,
    attempts: Sequence[_Attempt],
    reason: str | NDArray[np.str_],
) -> pd.DataFrame:
    """The named indices of each row of counts, by the first attempt for which it has every count.

    A row that fits none gets `reason` as its message.
    """
    known = counts.notna().to_numpy()
    cells = np.where(known, counts, 0.0)
    numbers = np.full((len(names), 3, len(counts)), np.nan)
    ages = np.full(len(counts), "", dtype=object)
    messages = np.broadcast_to(reason, len(counts)).astype(object)
    pending = np.ones(len(counts), dtype=bool)
    for attempt in attempts:
        fits = pending & known[:, attempt.needed].all(axis=1)
        if not fits.any():
            continue
        pending &= ~fits
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = attempt.measure(cells[fits])
        numbers[..., fits] = [(score.value, score.chance, score.chance_limit) for score in scores]
        ages[fits] = attempt.ages
        shortened = f"shortened from {attempts[0].ages} to fit the data"
        messages[fits] = "" if attempt is attempts[0] else shortened

    figures = numbers.transpose(1, 0, 2)
    undefined = ~pending & ~np.isfinite(figures).all(axis=0)
    value, chance, chance_limit = np.where(undefined, np.nan, figures)
    texts = {
        "index": np.repeat(np.array(names, dtype=object), len(counts)),
        "ages": np.tile(ages, len(names)),
        "band": np.concatenate([INDICES[n].band(v) for n, v in zip(names, value, strict=True)]),
        "message": np.where(undefined, TOO_FEW, messages).ravel(),
    }
    keys = counts.index.take(np.tile(np.arange(len(counts)), len(names)))
    # Left as objects, to be made categories once all the parts are joined.
    return pd.DataFrame(texts, keys, dtype=object).assign(
        value=value.ravel(), chance=chance.ravel(), chance_limit=chance_limit.ravel()
    )
