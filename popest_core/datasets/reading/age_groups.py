"""Age groups that are known only from their neighbours, and the finest that count no one twice."""

import bisect

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.reading.age_labels import ALL_AGES, OLDEST, OPEN_AGE, Form
from popest_core.datasets.reading.facets import MEASURES
from popest_core.datasets.reading.report import Report

SCHEDULE = ["measure", "area_id", "year", "sex"]
_OF_PARENTS = [MEASURES.index("births"), MEASURES.index("fertility_rate")]


def number_groups(records: pd.DataFrame, keys: list[str]) -> NDArray[np.intp]:
    """Each record's group, in order of appearance. A pandas groupby is several times slower."""
    group, groups = np.zeros(len(records), np.int64), 1
    for key in keys:
        codes, labels = pd.factorize(records[key].array, use_na_sentinel=False)
        if groups * len(labels) >= 2**62:
            group, groups = pd.factorize(group)[0], len(records)
        group, groups = group * len(labels) + codes, groups * len(labels)
    return pd.factorize(group)[0]


def settle_limits(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Give every age label its upper limit, judging by the other labels."""
    lower, upper, form = (records[name].to_numpy(copy=True) for name in ("lower", "upper", "form"))
    groups = records[["lower", "upper", "form"]].drop_duplicates()
    ranges = groups[(groups["upper"] - groups["lower"] > 1) & np.isfinite(groups["upper"])]
    starts = set(groups["lower"])
    wide = (upper - lower > 1) & np.isfinite(upper)
    overlapping = (ranges["upper"] - 1).isin(starts) & ~ranges["upper"].isin(starts)
    if overlapping.sum() > max(1, len(ranges) / 2) or _all_overlap(ranges):
        report.note("Age groups such as 0-5 and 5-10 are read as ending before their upper age.")
        upper[wide] -= 1
    elif 1 in set(ranges["lower"]) and 2 not in starts:
        upper[(lower == 0) & (upper == 2)] = 1
    closed = groups[np.isfinite(groups["upper"])]
    lower[(form == Form.OVER) & np.isin(lower + 1, closed["upper"])] += 1
    records = records.assign(lower=lower, upper=upper)
    if (form == Form.BARE).any():
        records = _widen_bare_ages(records, report)
    return records.drop(columns="form")


def place_open_groups(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    """An open group without a number starts after its own schedule's last closed age."""
    unplaced = (records["lower"] == OPEN_AGE).to_numpy()
    if not unplaced.any():
        return records
    schedule, values = number_groups(records, SCHEDULE), records["value"].to_numpy()
    lower, upper = (records[name].to_numpy(copy=True) for name in ("lower", "upper"))

    def largest(numbers: Floats, among: NDArray[np.bool_]) -> Floats:
        found = pd.Series(np.where(among & ~np.isnan(values), numbers, np.nan))
        return found.groupby(schedule).transform("max").to_numpy()

    start = largest(upper, (lower >= 0) & np.isfinite(upper))
    # With no closed ages beside it, the group is open from birth: a total.
    whole = unplaced & (np.isnan(start) | (values == largest(values, lower == ALL_AGES)))
    spare = unplaced & ~whole & (largest(lower, ~unplaced & np.isinf(upper)) == start)
    placed = unplaced & ~whole & ~spare & ~np.isnan(values)
    lower[placed], lower[whole], upper[whole] = start[placed], ALL_AGES, ALL_AGES
    if placed.any():
        ages = " to ".join(dict.fromkeys(f"{end(start[placed]):g}" for end in (np.min, np.max)))
        report.note(f"The open age group starts after each area's last closed age, at {ages}.")
    return records.assign(lower=lower, upper=upper)[lower != OPEN_AGE]


def _all_overlap(ranges: pd.DataFrame) -> bool:
    """Single ages written 0-1, 1-2, 2-3."""
    return (
        len(ranges) > 3
        and bool((ranges["upper"] - ranges["lower"] == 2).all())
        and (np.diff(np.sort(ranges["lower"])).max() == 1)
    )


def _widen_bare_ages(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    """0, 5, 10 are the starts of groups; 0, 1, 2 are single ages. The last may be open."""
    lower, upper = records["lower"].to_numpy(), records["upper"].to_numpy(copy=True)
    bare, schedule = (records["form"] == Form.BARE).to_numpy(), number_groups(records, SCHEDULE)

    def in_schedule(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(schedule, flags).astype(int)[schedule]

    has_ranges = in_schedule((upper - lower > 1) & np.isfinite(upper)) > 0
    has_singles = in_schedule(bare & (lower > 1) & (lower % 5 > 0)) > 0
    # Among single ages, a sparse schedule may hold only multiples of five by chance.
    least = 8 if has_singles.any() else 1
    grouped = bare & ~has_ranges & ~has_singles & (in_schedule(bare & (lower >= 5)) >= least)
    if grouped.any():
        edges = np.unique(lower[(grouped | np.isinf(upper)) & (lower >= 5) & (lower < OPEN_AGE)])
        steps = np.diff(edges, append=edges[-1] + (np.diff(edges)[-1] if len(edges) > 1 else 5))
        # Groups may widen with age, but a wide step before a narrow one is a missing row.
        steps = np.minimum.accumulate(steps[::-1])[::-1]
        widths = steps[np.searchsorted(edges, lower).clip(max=len(edges) - 1)]
        has_one = in_schedule(bare & (lower == 1)) > 0
        young = np.where((lower == 0) & has_one, 1, 10 if steps[0] == edges[0] == 10 else 5)
        upper[grouped] = np.where(lower < 5, young, lower + widths)[grouped]

    last = lower == pd.Series(lower).groupby(schedule).transform("max").to_numpy()
    of_life = ~records["measure"].isin(_OF_PARENTS).to_numpy()
    after_range = has_ranges & ~has_singles & (lower >= 5)
    old = after_range | (lower >= np.where(grouped, 60, 80))
    # In a sparse table of events, a schedule's last age is only the last at which any occurred.
    sparse = ~grouped & ~after_range & (in_schedule(bare) < lower) & (lower < lower.max())
    opens = bare & last & of_life & old & ~sparse & (in_schedule(np.isinf(upper)) == 0)
    if opens.any():
        upper[opens] = np.inf
        report.note(f"The last age, {lower[opens].max():g}, is taken to include all older ages.")
    return records.assign(upper=upper)


def finest_groups(records: pd.DataFrame, schedule: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which records to keep so that each schedule covers the most ages, in the most pieces."""
    lower, upper = records["lower"].to_numpy(), np.minimum(records["upper"].to_numpy(), OLDEST + 1)
    group = number_groups(records, ["lower", "upper"])
    # Schedules with the same set of groups are settled together.
    tags = np.random.default_rng(0).integers(1, 2**40, group.max(initial=0) + 1)
    pattern = pd.factorize(np.bincount(schedule, tags[group]))[0][schedule]
    pair = pd.factorize(pattern * len(tags) + group)[0]
    examples = np.unique(pair, return_index=True)[1]
    keep = np.zeros(len(examples), dtype=bool)
    order = np.lexsort((upper[examples], pattern[examples]))
    for members in np.split(order, np.flatnonzero(np.diff(pattern[examples][order])) + 1):
        rows = examples[members]
        keep[members[_best_cover(lower[rows], upper[rows])]] = True
    return keep[pair]


def _best_cover(lower: Floats, upper: Floats) -> list[int]:
    """Weighted interval scheduling, on intervals sorted by their upper ends."""
    if (lower[1:] >= upper[:-1]).all():
        return list(range(len(lower)))
    ends, best = list(upper), [(0.0, [])]  # type: ignore[var-annotated]
    for position, (start, end) in enumerate(zip(lower, upper, strict=True)):
        score, chosen = best[bisect.bisect_right(ends, start + 1e-9)]
        taken = (score + 100 * (end - start) + 1, [*chosen, position])
        best.append(max(best[-1], taken, key=lambda option: option[0]))
    return best[-1][1]


def join_infant_ages(records: pd.DataFrame) -> pd.DataFrame:
    """Add ages in days, weeks or months up to age 0. Parts that leave a gap are dropped."""
    part = (records["lower"] >= 0) & ((records["lower"] % 1 > 0) | (records["upper"] < 1))
    if not part.any():
        return records
    parts = records[part & (records["upper"] <= 1.01)]
    parts = parts[finest_groups(parts, number_groups(parts, SCHEDULE))]
    parts = parts.assign(width=parts["upper"] - parts["lower"])
    sums = parts.groupby(SCHEDULE, observed=True)[["value", "width"]].transform("sum")
    years = parts.assign(value=sums["value"], lower=0.0, upper=1.0)[sums["width"] > 0.95]
    joined = pd.concat([records[~part], years.drop(columns="width").drop_duplicates(SCHEDULE)])
    return joined.drop_duplicates([*SCHEDULE, "lower", "upper"], ignore_index=True)
