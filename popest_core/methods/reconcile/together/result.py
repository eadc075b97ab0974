"""Areas reconciled together: the whole, and each of its parts."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result, in_words
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.estimates import Estimates
from popest_core.methods.reconcile.together.counts import whole_of
from popest_core.methods.reconcile.together.engine import (
    draws_together,
    estimates_together,
    yearly_together,
)
from popest_core.methods.reconcile.together.notes import area_cautions, notes_on
from popest_core.methods.reconcile.together.settings import TogetherSettings
from popest_core.progress import Progress, silent

_SOURCE = "Median of the sum of the areas, reconciled in one model"


@dataclass(frozen=True, eq=False)
class Together(Result):
    whole: Place
    settings: TogetherSettings
    parts: tuple[str, ...]
    years: tuple[int, ...]
    sexes: tuple[Sex, ...]
    everyone: Sex
    # As one area's, for the whole and then for each part.
    estimates: pd.DataFrame
    # One row per area and census. An area that is left out has one row, with no year.
    areas: pd.DataFrame
    # The whole's.
    priors: pd.DataFrame
    said: tuple[Note, ...]

    def of_area(self, area_id: str) -> Estimates:
        rows = self.estimates[self.estimates["area_id"] == area_id]
        return Estimates(self.years, self.sexes, self.everyone, rows)

    def yearly(self, progress: Progress = silent) -> pd.DataFrame:
        """Every area's mid-year populations by single age, from the same draws made again."""
        return yearly_together(self.whole, self.settings, progress)

    def draws(self) -> Draws:
        """The very draws behind the quantiles, made again from the seed."""
        return draws_together(self.whole, self.settings)

    def finding(self) -> str:
        end, who = self.years[-1], PEOPLE[self.everyone]
        rows = self.areas[self.areas["year"] == end]
        whole, parts = rows.iloc[0], rows.iloc[1:].sort_values("net_migration_rate")
        least, most = parts.iloc[0], parts.iloc[-1]
        people, counted = in_words(whole["population"]), in_words(whole["counted"])
        return (
            f"The {len(self.parts):,} areas of {self.whole.name} add up to {people} {who} in "
            f"{end}, against {counted} counted. Their net migration runs from "
            f"{least['net_migration_rate']:+z.0f} per 1,000 a year in {least['area_name']} to "
            f"{most['net_migration_rate']:+z.0f} in {most['area_name']}."
        )

    def notes(self) -> list[Note]:
        return list(self.said)

    def headlines(self) -> list[Headline]:
        rows = self.areas[self.areas["area_id"] == self.whole.area_id].set_index("year")
        who, (*_, start, end) = PEOPLE[self.everyone], self.years
        last = rows.loc[end]
        scale, unit, decimals = (
            (1e6, f"million {who}", 2) if last["counted"] >= 1e6 else (1, who, 0)
        )

        def figure(label: str, row: pd.Series, name: str, unit: str, **more: Any) -> Headline:
            value, low, high = row[[name, f"{name}_q10", f"{name}_q90"]]
            return Headline(label, value, unit, low, high, source=_SOURCE, **{"decimals": 1} | more)

        people = last.filter(like="population") / scale
        counted = f"Counted {last['counted'] / scale:,.{decimals}f}"
        return [
            *(
                figure(
                    f"Undercount {year}",
                    rows.loc[year],
                    "undercount",
                    f"% of {who}",
                    context=f"Prior {rows.at[year, 'undercount_before']:z.1f}",
                )
                for year in self.years[::-1]
            ),
            figure(
                f"Population {end}", people, "population", unit, decimals=decimals, context=counted
            ),
            figure("Net migration", last, "net_migration_rate", f"per 1,000 a year, {start}–{end}"),
            Headline(
                "Areas",
                len(self.parts),
                f"add up to {self.whole.name}",
                decimals=0,
                source="The other headlines are those of this whole",
            ),
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {"Estimates": self.estimates, "Areas": self.areas, "Priors": self.priors}


def reconcile_together(
    place: Place, settings: TogetherSettings, progress: Progress = silent
) -> Together:
    """The areas in view and the whole that they make up, in one model."""
    whole = whole_of(place)
    joint, mode, estimates = estimates_together(whole, settings, progress)
    censuses, men = joint.whole.censuses, settings.sex == "male"
    everyone: Sex = "male" if men else censuses.everyone_as
    totals = estimates[estimates["age"].isna() & (estimates["sex"] == everyone)]
    cautions = area_cautions(joint, mode, totals[totals["quantity"] == "total_undercount"])
    areas = _by_area(totals)
    areas["message"] = [
        " ".join(kind[area_id] for kind in cautions.values() if area_id in kind)
        for area_id in areas["area_id"]
    ]
    if left_out := joint.counts.left_out:
        reasons = [f"Left out: {reason.rstrip('.')}." for reason in left_out.values()]
        areas = pd.concat([areas, pd.DataFrame({"area_id": list(left_out), "message": reasons})])
    return Together(
        whole,
        settings,
        tuple(part.area_id for part in joint.parts),
        censuses.years,
        ("male",) if men else censuses.sexes,
        everyone,
        estimates,
        whole.dataset.with_names(areas.astype({"year": "Int64"}).reset_index(drop=True)),
        joint.whole.priors_table(),
        tuple(notes_on(whole, joint, cautions)),
    )


def _by_area(totals: pd.DataFrame) -> pd.DataFrame:
    """Medians, with the ends of their 80% intervals."""

    def rows(name: str, stage: str) -> pd.DataFrame:
        chosen = totals[(totals["quantity"] == f"total_{name}") & (totals["stage"] == stage)]
        return chosen.set_index(["area_id", "year"])

    table = pd.DataFrame({"counted": rows("population", "observed")["q50"]})
    for name in ("population", "undercount", "net_migration_rate"):
        for ending, column in (("", "q50"), ("_q10", "q10"), ("_q90", "q90")):
            table[name + ending] = rows(name, "postmodel")[column]
        if name == "undercount":
            table["undercount_before"] = rows(name, "premodel")["q50"]
    return table.reset_index()
