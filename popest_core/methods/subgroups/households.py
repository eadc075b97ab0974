"""TFR by group from records of persons, with a bootstrap of households.

Hauer and Schmertmann (2020), section 4.6.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.datasets.place import Place
from popest_core.demography.child_woman_ratios import extended_tfr, implied_tfr
from popest_core.errors import InputError, MissingDataError
from popest_core.intervals import levels
from popest_core.methods.subgroups.examples import FORMER_INCOME_NAMES, TRUE_TFR_BY_INCOME
from popest_core.methods.subgroups.records import (
    NO_WEIGHT,
    RecordLayout,
    records_in,
    sex_codes,
    sex_meanings,
    usual_column,
    usual_household,
)
from popest_core.methods.subgroups.rows import UNIT, chances, extremes, row_headline, row_notes
from popest_core.methods.subgroups.settings import HouseholdSettings
from popest_core.methods.subgroups.tally import RESAMPLES, Totals, tally_households

_FEW_HOUSEHOLDS = 30


@dataclass(frozen=True, eq=False)
class HouseholdResult(Result):
    # Columns: group, tfr, q10, q90, households, children, women (all unweighted), message.
    table: pd.DataFrame
    # The same for all the records together, in one row.
    everyone: pd.DataFrame
    # Each group's TFR (columns) in each resample; NaN where there is no estimate.
    resampled: Floats
    # Such as "xTFR+".
    method: str
    groups: tuple[str, ...]
    cautions: tuple[str, ...]
    simulated: bool = False

    def finding(self) -> str:
        everyone, sentences = self.everyone.iloc[0], []
        which = "The simulated households" if self.simulated else "These households"
        if not everyone["children"]:
            return f"{which} have no children under 5, so they say little about fertility."
        if pd.notna(everyone["tfr"]):
            sentences.append(f"{which} give about {everyone['tfr']:.1f} {UNIT} {chances(everyone)}")
        if ends := extremes(self.table):
            low, high = (f"{row['tfr']:.1f} in the group “{row['group']}”" for row in ends)
            doubt = ", but any gap may be chance" * bool(ends[0]["q90"] >= ends[1]["q10"])
            by = " and ".join(self.groups)
            sentences.append(f"By {by}, fertility runs from {low} to {high}{doubt}")
        if not sentences:
            return f"{which} give no estimate of fertility."
        caveat = "; children who died are not counted" * ("+" not in self.method)
        return f"{'. '.join(sentences)}{caveat}."

    def headlines(self) -> list[Headline]:
        source = f"{self.method}, with the interval from resampling households."
        found = []
        if self.everyone["tfr"].count():
            found.append(row_headline("TFR, everyone", self.everyone.iloc[0], source))
        for word, row in zip(("Highest", "Lowest"), extremes(self.table)[::-1], strict=False):
            headline = row_headline(f"{word} group ({row['group']})", row, source)
            if self.simulated and (former := FORMER_INCOME_NAMES.get(row["group"])):
                headline = replace(headline, formerly=f"{word} group ({former})")
            found.append(headline)
        return found

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {"TFR by group": self.table, "All groups together": self.everyone}

    def notes(self) -> list[Note]:
        limits = (
            "Intervals come from resampling households; they leave out the survey’s clustering and "
            "the method’s own error. A figure is the recent fertility of those now in the group."
        )
        return [*map(Note, self.cautions), *row_notes(self.table, "group"), Note(limits, "remark")]

    def draws(self) -> Draws:
        return Draws({"tfr": (["group"], self.resampled)}, {"group": self.table["group"].tolist()})


def household_fertility(place: Place, settings: HouseholdSettings) -> HouseholdResult:
    records, layout = records_in(settings.records), _layout(place, settings)
    by_age, q5 = settings.method == "xtfr", settings.child_mortality / 1000
    result = tfr_by_group(records, layout, by_age, q5, settings.seed)
    if settings.records:
        return result
    table = result.table
    if layout.groups == ("income",):
        table = table.assign(known=table["group"].map(TRUE_TFR_BY_INCOME))
    return replace(result, table=table, simulated=True)


def usual_columns(place: Place, settings: HouseholdSettings) -> dict[str, Any]:
    records = records_in(settings.records)
    found = {role: usual_column(records, role) for role in ("age", "sex", "weight")}
    column = settings.sex or found["sex"]
    codes = sex_codes(records, column)
    meanings = sex_meanings(records[column]) if codes else {}
    return found | {
        "female": next((text for text, code in codes.items() if meanings[code] == "female"), None),
        "weight": found["weight"] or NO_WEIGHT,
        "household": usual_household(records),
        "groups": () if settings.records else ("income",),
    }


def _layout(place: Place, settings: HouseholdSettings) -> RecordLayout:
    records, usual = records_in(settings.records), usual_columns(place, settings)
    chosen = usual | {name: v for name, v in settings.changes().items() if name in usual}
    if unnamed := [role for role in ("age", "sex") if chosen[role] is None]:
        raise MissingDataError(
            f"Say which column holds {' and which '.join(unnamed)}, under “Columns”. The "
            f"records have {', '.join(records.columns)}."
        )
    codes = sex_codes(records, chosen["sex"])
    if chosen["female"] is None and chosen["sex"] in records:
        raise MissingDataError(
            f"Say which value is female: the column '{chosen['sex']}' holds {', '.join(codes)}."
        )
    chosen["female"] = codes.get(chosen["female"], chosen["female"])
    return RecordLayout(**chosen | ({"weight": None} if chosen["weight"] == NO_WEIGHT else {}))


def tfr_by_group(
    records: pd.DataFrame, layout: RecordLayout, by_age: bool = True, q5: float = 0.0, seed: int = 1
) -> HouseholdResult:
    """xTFR, or iTFR if not `by_age`; the "+" variant if under-five mortality `q5` is given."""
    if not 0 <= q5 < 1:
        raise InputError(f"Child mortality is {q5:g}. Give a probability: 25 per 1,000 is 0.025.")
    tally = tally_households(records, layout, seed)
    estimates, whole = (
        {group: _estimate(totals, by_age, q5) for group, totals in each.items()}
        for each in (tally.groups, tally.whole)
    )
    resampled = [row.get("resampled", np.full(RESAMPLES, np.nan)) for row in estimates.values()]
    return HouseholdResult(
        table=_table(estimates),
        everyone=_table(whole),
        resampled=np.column_stack(resampled),
        method=("xTFR" if by_age else "iTFR") + ("+" if q5 else ""),
        groups=layout.groups,
        cautions=tally.notes,
    )


def _table(estimates: dict[Any, dict[str, Any]]) -> pd.DataFrame:
    columns = ["group", "tfr", "q10", "q90", "households", "children", "women", "message"]
    return pd.DataFrame([{"group": g, **row} for g, row in estimates.items()], columns=columns)


def _estimate(group: Totals, by_age: bool, q5: float) -> dict[str, Any]:
    def tfr(totals: Floats) -> Floats:
        children, women, aged_25_34 = totals.T
        if by_age:
            return np.maximum(extended_tfr(children, women, aged_25_34, q5), 0)
        return implied_tfr(children, women, q5)

    counts: dict[str, Any] = group.counts
    if not counts["women"]:
        return counts | {"message": "This group has no women aged 15–49."}
    estimate = float(tfr(group.weighted))
    if counts["children"] and not estimate:
        return counts | {"message": "Nearly all the women are 25–34: use iTFR, not xTFR."}
    resampled = tfr(group.resampled)
    low, high = np.nanquantile(resampled, levels("q10", "q90"))
    message = ""
    if group.with_children < _FEW_HOUSEHOLDS:
        message = (
            f"Households with young children: only {group.with_children}. Distrust the interval."
        )
    figures = {"tfr": estimate, "q10": low, "q90": high, "resampled": resampled}
    return counts | figures | {"message": message}
