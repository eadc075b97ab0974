"""Which mending a census calls for, and applying it to any table of population."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.demography.ages import age_limits, for_sex, group_ages, number_schedules
from popest_core.demography.smoothing import FEWEST_GROUPS, SMOOTHERS
from popest_core.demography.ungrouping import OLDEST, ungroup
from popest_core.methods.smoothing.settings import METHODS

OPEN_AGE = 100
# Where the United Nations' grade of Whipple's index falls from "fairly accurate" to "approximate".
_HEAPED = 110
# Percent by which groups that start with a 0 exceed their neighbours, and the others fall short.
_SAWTOOTH, _DEEP_SAWTOOTH = 6.0, 25.0
_MOST_TEETH = 0.75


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
    """For one area and year. Only a pattern that follows the final digits is taken for an error."""
    whipple = _of_both(indices, "whipple")
    heaped = bool(whipple["value"] > np.fmax(_HEAPED, whipple["chance_limit"]))
    single = bool(np.isfinite(whipple["value"]))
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
    if heaped:
        reason = (
            f"Whipple's index is {whipple['value']:.0f}, so ages are heaped, but the five-year "
            "groups show no zigzag. Smooth single ages within the groups are advised."
        )
        return Advice(Recipe("none", True), reason)
    reason = "No smoothing is advised: nothing follows the final digits of age closely enough."
    if _of_both(indices, "age_sex_accuracy")["value"] >= 20:
        reason += (
            " The age groups are uneven, but as wars, migration, changes in births and chance make"
            " them. Smoothing would erase that."
        )
    return Advice(Recipe(), reason)


def sawtooth(rows: pd.DataFrame) -> float:
    """The mean zigzag of the groups from 30-34 to 65-69, in percent; 0 if it could be real."""
    groups = for_sex(grouped := group_ages(rows, "population", np.arange(25.0, 80, 5)), "both")
    counts = (groups if groups.notna().any(axis=None) else grouped).iloc[0].dropna().to_numpy()
    if len(counts) < 6 or not counts.all():
        return 0.0
    logs = np.log(counts)
    teeth = (logs[1:-1] - (logs[:-2] + logs[2:]) / 2) * (-1.0) ** np.arange(len(counts) - 2)
    # An odd tooth would let the pyramid's own curvature in.
    teeth = teeth[: min(8, len(teeth) // 2 * 2)]
    chance = 2 * np.sqrt(np.mean(1 / counts) / len(teeth))
    regular = np.mean(teeth > 0) >= _MOST_TEETH and teeth.mean() > 2 * chance
    return float(100 * np.expm1(teeth.mean())) if regular else 0.0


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


def adjusted_dataset(dataset: Dataset, recipe: Recipe) -> Dataset:
    """A copy with every area and year mended, whose name, title and notes say so."""
    rows, left = mend(dataset.rows("population"), recipe)
    manifest = dataset.manifest
    note = f"The ages are adjusted, not as counted: {recipe}. Indices no longer judge the census."
    if left:
        note += f" {len(left):,} areas with incomplete ages are as counted."
    changes = {
        "name": f"{manifest.name}-adjusted",
        "title": f"{manifest.title} (ages adjusted)",
        "notes": (note, *manifest.notes),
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


def _of_both(indices: pd.DataFrame, name: str) -> pd.Series:
    """An index of both sexes together or, where there is just one, of that one."""
    rows = indices[indices["index"] == name]
    rows = rows.sort_values("sex", key=lambda sexes: sexes != "both")
    return rows.iloc[0] if len(rows) else pd.Series({"value": np.nan, "chance_limit": np.nan})
