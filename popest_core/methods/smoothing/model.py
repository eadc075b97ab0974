"""Which mending a census calls for, and applying it to any table of population."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_limits, for_sex, group_ages, number_schedules
from popest_core.demography.smoothing import FEWEST_GROUPS, SMOOTHERS
from popest_core.demography.ungrouping import OLDEST, ungroup
from popest_core.methods.census.result import (
    Adjustment,
    census_indices,
    compare,
    favoured_digits,
    recurring_digits,
)
from popest_core.methods.smoothing.settings import METHODS

OPEN_AGE = 100
# Where the United Nations' grade of Whipple's index falls from "fairly accurate" to "approximate".
_HEAPED = 110
# Percent by which groups that start with a 0 exceed their neighbours, and the others fall short.
_SAWTOOTH, _DEEP_SAWTOOTH = 6.0, 25.0
_MOST_TEETH = 0.75
# Every page lists a dataset's notes, so only the latest years' indices are recorded there.
_RECORDED_YEARS = 3


@dataclass(frozen=True)
class Recipe:
    method: str = "none"
    single_ages: bool = False
    extend: bool = False

    def __str__(self) -> str:
        steps = [
            f"five-year groups smoothed by the {METHODS[self.method]} method"
            * (self.method != "none"),
            "single ages made smooth" * self.single_ages,
            f"the open group extended to {OPEN_AGE}+" * self.extend,
        ]
        return ", ".join(filter(None, steps))


@dataclass(frozen=True)
class Advice:
    recipe: Recipe
    reason: str


def advise(rows: pd.DataFrame, indices: pd.DataFrame) -> Advice:
    """For one area and year. Only a pattern that repeats each decade is taken for an error."""
    own = of_both(indices)
    whipple, chance_limit = own.reindex(["whipple"]).iloc[0][["value", "chance_limit"]]
    favoured = favoured_digits(own)
    digits = " or ".join(map(str, favoured))
    heaped = bool(
        whipple > np.fmax(_HEAPED, chance_limit) or recurring_digits(rows, "population", favoured)
    )
    single = bool(np.isfinite(whipple))
    depth = sawtooth(rows)
    zigzag = (
        f"Groups that start with a 0 stand out from their neighbours by {depth:.0f}%, decade after "
        "decade, as when people round to tens."
    )
    if depth > _DEEP_SAWTOOTH:
        reason = f"{zigzag} Errors so large cross the decades, so the strong method is advised."
        return Advice(Recipe("strong", single), reason)
    # Where single ages show no heaping, a zigzag is one of births.
    if depth > _SAWTOOTH and (heaped or not single):
        reason = f"{zigzag} Carrier-Farrag is advised: it spares the children's counts."
        return Advice(Recipe("carrier-farrag", single), reason)
    groups = "five-year groups at ages 30–69 show no steady excess in those that start with a 0"
    if heaped:
        heaps = f"Ages ending in {digits or '0 or 5'} are too common"
        reason = f"Smooth the single ages, and keep the five-year totals. {heaps}, but {groups}."
        return Advice(Recipe("none", True), reason + _old_age_zigzag(rows))
    if depth > _SAWTOOTH:
        found = "five-year groups zigzag, but without heaped single ages that points to births"
    else:
        found = f"{groups}, the mark of rounding to tens"
    reason = f"No smoothing is advised: {found}."
    if favoured:
        reason += (
            f" Ages ending in {digits} are common, but not in most decades: cohorts may differ."
        )
    elif single:
        reason += " Single ages show little heaping."
    if old := _old_age_zigzag(rows):
        reason += old
    elif own["value"].get("age_sex_accuracy", 0) >= 20:
        reason += " The groups are uneven in other ways, which may be real: births, migration, war."
    return Advice(Recipe(), reason)


def sawtooth(rows: pd.DataFrame) -> float:
    """The mean zigzag of the groups from 30-34 to 65-69, in percent; 0 if it could be real."""
    teeth = _teeth(rows, 30, 70)
    regular = len(teeth) and np.mean(teeth > 0) >= _MOST_TEETH and teeth.mean() > 0
    return float(100 * np.expm1(teeth.mean())) if regular else 0.0


def _old_age_zigzag(rows: pd.DataFrame) -> str:
    """A sentence, if every group from 60 on is in a zigzag. Round birth years can reverse it."""
    teeth = _teeth(rows, 60, 90)
    if len(teeth) < 4 or not (np.sign(teeth.mean()) * teeth > np.log1p(_SAWTOOTH / 100)).all():
        return ""
    return (
        f" From age 60 they do zigzag, by {100 * np.expm1(abs(teeth.mean())):.0f}% in favour of "
        f"those that start with a {0 if teeth.mean() > 0 else 5}: if old ages matter to you, "
        "choose Carrier-Farrag too."
    )


def _teeth(rows: pd.DataFrame, first: int, end: int) -> Floats:
    """The log excess of groups that start with a 0 and shortfall of the rest; none if by chance."""
    grouped = group_ages(rows, "population", np.arange(first - 5.0, end + 10, 5))
    groups = for_sex(grouped, "both")
    counts = (groups if groups.notna().any(axis=None) else grouped).iloc[0].dropna().to_numpy()
    if len(counts) < 6 or not counts.all():
        return np.empty(0)
    logs = np.log(counts)
    teeth = (logs[1:-1] - (logs[:-2] + logs[2:]) / 2) * (-1.0) ** np.arange(len(counts) - 2)
    # An odd tooth would let the pyramid's own curvature in.
    teeth = teeth[: len(teeth) // 2 * 2]
    chance = 2 * np.sqrt(np.mean(1 / counts) / len(teeth))
    return np.asarray(teeth if abs(teeth.mean()) > 2 * chance else [])


def mend(rows: pd.DataFrame, recipe: Recipe) -> tuple[pd.DataFrame, list[str]]:
    """The mended table, and the areas in it whose ages were too incomplete to be changed."""
    if recipe == Recipe():
        return rows, []
    parts, left = [], []
    for own, ages in _alike(rows):
        if ages is None or ages[-1] < 5 * FEWEST_GROUPS:
            parts.append(own)
            left += list(own["area_id"].unique())
            continue
        counts, new_ages = _mended(
            own["population"].to_numpy().reshape(-1, len(ages)), ages, recipe
        )
        keys = own[["area_id", "year", "sex"]].iloc[:: len(ages)]
        spans = pd.array([*np.diff(new_ages).astype(int), None], dtype="Int64")
        parts.append(
            keys.iloc[np.repeat(np.arange(len(keys)), len(new_ages))].assign(
                age=np.tile(new_ages.astype(int), len(keys)),
                age_span=spans.take(np.tile(np.arange(len(spans)), len(keys))),
                population=counts.ravel(),
            )
        )
    table = pd.concat(parts).sort_values(["area_id", "year", "sex", "age"], ignore_index=True)
    return table, list(dict.fromkeys(left))


def adjusted_dataset(dataset: Dataset, recipe: Recipe, chosen: Place | None = None) -> Dataset:
    """A copy with every area and year mended, whose name, title and notes say so.

    The notes keep the indices, before and after, of the largest area and of the `chosen` place.
    """
    counted, manifest = dataset.rows("population"), dataset.manifest
    rows, left = mend(counted, recipe)
    earlier = Adjustment.of(manifest)
    sizes = counted.groupby(["year", "area_id"], observed=True)["population"].sum()
    places = [key[::-1] for key in sizes.groupby("year").idxmax()[::-1][:_RECORDED_YEARS]]
    places += [(chosen.area_id, chosen.year)] if chosen else []
    comparisons = []
    for area_id, year in dict.fromkeys(places):
        before, after = (
            of_both(census_indices(each[(each["area_id"] == area_id) & (each["year"] == year)]))
            for each in (counted, rows)
        )
        name = dataset.areas.name(area_id)
        comparisons.append(compare(name, year, before["value"], after["value"], earlier))
    steps = f"{earlier.steps}; then {recipe}" if earlier else str(recipe)
    remark = f"{len(left):,} areas with incomplete ages are as counted." if left else ""
    record = Adjustment(steps, tuple(filter(None, comparisons)))
    changes = {
        "name": f"{manifest.name}-adjusted",
        "title": f"{manifest.title} (ages adjusted)",
        "notes": record.recorded_in(manifest.notes, remark),
    }
    tables = {**dataset.tables, "population": rows}
    areas = dataset.areas.table.reset_index()
    return Dataset(manifest.model_copy(update=changes), areas, tables, dataset.outlines)


def _mended(counts: Floats, ages: Floats, recipe: Recipe) -> tuple[Floats, Floats]:
    open_age = min(ages[-1], OPEN_AGE) // 5 * 5
    if recipe.method != "none" or recipe.single_ages:
        fives = np.arange(0, open_age + 1, 5)
        counts, ages = _regrouped(counts, ages, fives), fives
    if recipe.method != "none":
        counts = np.hstack([SMOOTHERS[recipe.method](counts[:, :-1]), counts[:, -1:]])
    last = max(ages[-1], OPEN_AGE) if recipe.extend else ages[-1]
    width = 1 if recipe.single_ages or ages[-1] - ages[-2] == 1 else 5
    tail = np.arange(
        0 if recipe.single_ages else ages[-1] // width * width + width, last + 1, width
    )
    new_ages = np.union1d(ages, tail)
    return _regrouped(counts, ages, new_ages), new_ages


def _regrouped(counts: Floats, ages: Floats, new_ages: Floats) -> Floats:
    if not np.isin(new_ages, ages).all():
        kept = ages[ages <= OLDEST]
        counts, ages = ungroup(_regrouped(counts, ages, kept), kept), np.arange(OLDEST + 1.0)
    return np.add.reduceat(counts, np.searchsorted(ages, new_ages), axis=1)


def _alike(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Floats | None]]:
    """The schedules that share their groups, with those groups' ages; None if they leave a gap."""
    schedule, _ = number_schedules(rows)
    order = np.lexsort((rows["age"], schedule))
    rows, schedule = rows.iloc[order], schedule[order]
    limits = np.column_stack(age_limits(rows))
    pieces = np.split(limits, np.flatnonzero(np.diff(schedule)) + 1)
    pattern, _ = pd.factorize(np.array([piece.tobytes() for piece in pieces], dtype=object))
    for number, own in rows.groupby(pattern[schedule]):
        lower, upper = pieces[int(np.argmax(pattern == number))].T
        whole = lower[0] == 0 and np.array_equal(upper, [*lower[1:], np.inf])
        yield own, lower if whole else None


def of_both(indices: pd.DataFrame) -> pd.DataFrame:
    """A place's indices by name: of both sexes together or, where there is just one, of that."""
    rows = indices.astype({"sex": str, "index": str})
    rows = rows.sort_values("sex", key=lambda sexes: sexes != "both", kind="stable")
    return rows.drop_duplicates("index").set_index("index")
