"""The four results of census quality, and the notes that go with a table of indices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.core.sections import Verdict
from popest_core.datasets.areas import listed
from popest_core.datasets.manifest import Manifest
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.census.adjustment import COMPARED_INDICES as COMPARED_INDICES
from popest_core.methods.census.adjustment import Adjustment as Adjustment
from popest_core.methods.census.adjustment import compare as compare
from popest_core.methods.census.definitions import (
    INDICES,
    MAIN_INDICES,
    MEASURES,
    NOUMBISSI_INDICES,
    QUANTITIES,
    TWO_SEX_INDICES,
)
from popest_core.methods.census.digits import favoured_digits as favoured_digits
from popest_core.methods.census.digits import recurring_digits as recurring_digits
from popest_core.methods.census.dual_system import dual_system_draws
from popest_core.methods.census.indices import census_indices as census_indices
from popest_core.methods.census.settings import (
    OF_TRUTH,
    CensusLabSettings,
    Count,
    Stratum,
    SurveySettings,
)

MODELLED = ("estimate", "projection")


@dataclass(frozen=True)
class CohortSurvival(Result):
    area_id: str
    sex: Sex
    years: tuple[int, int]
    # The decimal dates of the censuses, and the dates to which they were moved.
    taken: tuple[float, float]
    dates: tuple[float, float]
    # One row per area, sex and cohort.
    cohorts: pd.DataFrame
    mapped_age: int
    input_notes: tuple[Note, ...]
    # A phrase on the death rates behind the chosen area's expected survival.
    rates_source: str

    @property
    def own(self) -> pd.DataFrame:
        """The chosen area's cohorts that have a ratio."""
        return self.cohorts[self.cohorts["area_id"] == self.area_id].dropna(subset="ratio")

    @property
    def mapped(self) -> pd.DataFrame:
        return self.cohorts.query("sex == @self.sex and age == @self.mapped_age")

    @property
    def dating(self) -> str:
        """A sentence or two on how the censuses were brought a whole number of groups apart."""
        moves = [
            f"the {year} census was moved {abs(to - at):.1f} years {'on' if to > at else 'back'}"
            for year, at, to in zip(self.years, self.taken, self.dates, strict=True)
            if abs(to - at) >= 0.05
        ]
        text = f"Cohorts are followed for {self.dates[1] - self.dates[0]:.0f} years"
        if not moves:
            return f"{text}, from {self.years[0]} to {self.years[1]}."
        return f"{text}: {' and '.join(moves)}, each age group at its own growth rate."

    def finding(self) -> str:
        own = self.own[self.own["sex"] == self.sex]
        if own.empty:
            return "No cohort can be followed from one census to the next here."
        found, grew = 100 * own["second"].sum() / own["first"].sum(), (own["q10"] > 1).sum()
        text = (
            f"For every 100 {PEOPLE[self.sex]} counted in {self.years[0]}, the count of "
            f"{self.years[1]} found {found:.0f} in the same cohorts."
        )
        if grew:
            text += f" {grew} of {len(own)} cohorts grew, which only migration or error can cause."
        return text

    def headlines(self) -> list[Headline]:
        own = self.own[self.own["sex"] == self.sex]
        if own.empty:
            return []
        survivors = "survivors per person"
        found = []
        for cohort in own[own["age"] == self.mapped_age].itertuples():
            low, high = (cohort.q10, cohort.q90) if cohort.q10 < cohort.q90 else (None, None)
            unit = f"per person aged {cohort.ages} in {self.years[0]}"
            source = "The later count over the earlier. The interval is from rounded shares."
            found.append(Headline("Cohort's survival", cohort.ratio, unit, low, high, 3, source))
            if np.isfinite(cohort.expected):
                source = f"From {self.rates_source}, with no migration."
                label = "Expected from mortality"
                found.append(Headline(label, cohort.expected, survivors, decimals=3, source=source))
        overall = own["second"].sum() / own["first"].sum()
        grew = (own["q10"] > 1).sum()
        return [
            *found,
            Headline("All cohorts' survival", overall, survivors, decimals=3, source=self.dating),
            Headline(
                "Cohorts that grew",
                grew,
                f"of {len(own)}",
                decimals=0,
                source="Ratios above 1 by more than rounding: only migration or error can do that.",
            ),
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {"Cohort survival": self.cohorts, "Mapped cohort": self.mapped}

    def notes(self) -> list[Note]:
        notes = list(self.input_notes)
        if not (self.own["sex"] == self.sex).any():
            notes.append(
                Note("This area has no cohort of this sex in both censuses. Pick another.")
            )
        if (move := abs(self.dates[0] - self.taken[0])) > 2:
            text = (
                f"Moving the {self.years[0]} census by {move:.1f} years blurs real differences "
                "between cohorts."
            )
            notes.append(Note(text, "remark"))
        return notes


@dataclass(frozen=True)
class CensusQuality(Result):
    area_id: str
    year: int
    count: Count
    sex: Sex
    # Every index of every area in view, in every year.
    indices: pd.DataFrame
    # Each area's total in the chosen year.
    sizes: pd.Series
    # The chosen area's counts, with heaped ages marked, and its age and sex ratios.
    ages: pd.DataFrame
    ratios: pd.DataFrame
    survival: CohortSurvival | None
    input_notes: tuple[Note, ...]
    modelled: bool
    # What looks wrong, the most serious first.
    findings: tuple[Verdict, ...] = ()
    # If the ages are not as counted: what was done, and a sentence on the indices before and after.
    adjustment: Adjustment | None = None
    comparison: str = ""

    def history(self, *names: str) -> pd.DataFrame:
        """The rows of some indices for the chosen sex, or for both where they compare the two."""
        rows = self.indices[self.indices["index"].isin(names)]
        return rows[(rows["sex"] == self.sex) | rows["index"].isin(TWO_SEX_INDICES)]

    def by_area(self, *names: str) -> pd.DataFrame:
        rows = self.history(*names)
        return rows[rows["year"] == self.year].astype({"message": str, "band": str, "ages": str})

    @cached_property
    def own(self) -> pd.DataFrame:
        """The chosen area's indices, by name."""
        rows = self.by_area(*INDICES)
        return rows[rows["area_id"] == self.area_id].astype({"index": str}).set_index("index")

    def finding(self) -> str:
        if self.adjustment:
            return (
                "These ages were adjusted, so their indices do not judge the census "
                f"({self.adjustment.steps}). {self.comparison}"
            ).strip()
        faults = [each for each in self.findings if each.verdict in ("problem", "caution")]
        passed = [each.topic.lower() for each in self.findings if each.verdict == "fine"]
        if faults:
            gravest = faults[0]
            verdict = "look badly distorted" if gravest.verdict == "problem" else "need some care"
            doubts = "one doubt, about"
            if len(faults) > 1:
                doubts = f"{len(faults)} doubts, chiefly about"
            topic = gravest.topic.lower()
            article = "the " * topic.startswith(("age and sex", "sex ratio", "coverage"))
            figure = gravest.text.partition(". ")[0].rstrip(".")
            return (
                f"The {self.year} figures {verdict}: the checks raise {doubts} {article}{topic}. "
                f"{figure}."
            )
        if passed:
            return f"The {self.year} figures pass every check that they allow: {listed(passed)}."
        return " ".join(each.text for each in self.findings[:1])

    def headlines(self) -> list[Headline]:
        measured = self.own.dropna(subset="value")
        shown = ["whipple", "myers", "bachi", "spoorenberg", "age_sex_accuracy"]
        if "whipple" not in measured.index:
            shown += ["age_ratio_score", "sex_ratio_score"]
        return [_headline(name, measured.loc[name]) for name in shown if name in measured.index]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        this_year = self.indices["year"] == self.year
        by_area = self.by_area(*MAIN_INDICES).astype({"index": str})
        wide = by_area.pivot(index=["area_id", "area_name"], columns="index", values="value")
        about_data = [Verdict("Data", "caution", str(note)) for note in self.input_notes]
        tables = {
            "Indices": self.indices[this_year],
            "Summary": pd.DataFrame([*about_data, *self.findings]),
            "By area": wide.dropna(axis=1, how="all").rename_axis(columns=None).reset_index(),
            "Age and sex ratios": self.ratios,
            "Ages": self.ages,
            "Other years": self.indices[~this_year & self.indices["value"].notna()],
        }
        return {title: table for title, table in tables.items() if len(table)}

    def notes(self) -> list[Note]:
        faults = [each for each in self.findings if each.verdict in ("problem", "caution")]
        return [
            *self.input_notes,
            *(Note(f"{fault.topic}: {fault.text}", "background") for fault in faults),
            *index_notes(self.by_area(*INDICES)),
        ]


@dataclass(frozen=True)
class CoverageSurvey(Result):
    strata: tuple[Stratum, ...]
    estimates: pd.DataFrame
    settings: SurveySettings

    @property
    def simulated(self) -> bool:
        return self.settings.source == "simulated"

    @property
    def overall(self) -> pd.DataFrame:
        """The estimates for everyone, by quantity."""
        return self.estimates.drop_duplicates("quantity").set_index("quantity")

    def finding(self) -> str:
        net, missed = self.overall.loc["net_error"], self.overall.loc["omissions", "estimate"]
        return (
            f"The {'simulated ' * self.simulated}survey finds that the census missed {missed:.1f}% "
            f"of people. Net of those counted in error, the undercount is {net.estimate:.1f}% (80% "
            f"interval {net.q10:.1f} to {net.q90:.1f})."
        )

    def headlines(self) -> list[Headline]:
        found = []
        for quantity, row in self.overall.iterrows():
            label, source = QUANTITIES[str(quantity)]
            unit, decimals = ("people", 0) if quantity == "population" else (OF_TRUTH, 2)
            found.append(Headline(label, row.estimate, unit, row.q10, row.q90, decimals, source))
        return found

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        counts = pd.DataFrame([stratum.model_dump() for stratum in self.strata])
        return {"Census errors": self.estimates, "Survey counts": counts}

    def notes(self) -> list[Note]:
        notes = []
        if unchecked := [each.name for each in self.strata if not each.checked]:
            text = (
                f"No census records were checked for {listed(unchecked)}. All are taken as "
                "correct there, so the net undercount may be too high."
            )
            notes.append(Note(text))
        if len(self.strata) > 1 and "total" in (each.name.casefold() for each in self.strata):
            notes.append(Note("A group is called Total. If it sums the others, remove it."))
        text = (
            "The intervals are from sampling alone. As a prior, widen them to allow for faults "
            "of the survey itself."
        )
        return [*notes, Note(text, "remark")]

    def draws(self) -> Draws:
        groups, quantities = dual_system_draws(
            self.strata, self.settings.design_effect, self.settings.reach / 100, self.settings.seed
        )
        variables = {name: (("group",), values[1:]) for name, values in quantities.items()}
        return Draws(variables, {"group": groups})


@dataclass(frozen=True)
class FlawedCensus(Result):
    # Whether the single ages were split from wider groups.
    graduated: bool
    before: pd.DataFrame
    after: pd.DataFrame
    # One row per measure.
    measures: pd.DataFrame
    # Every measure as each flaw runs along its slider, the other flaws staying as they are set.
    responses: pd.DataFrame
    settings: CensusLabSettings

    def finding(self) -> str:
        changed = self.measures.dropna(subset=["before", "after"])
        changed = changed[~np.isclose(changed["before"], changed["after"])]
        moves = (
            f"{MEASURES[row.measure].label} from {row.before:.1f} to {row.after:.1f}"
            for row in changed.head(2).itertuples()
        )
        if changed.empty:
            return "No fault is applied yet. Move a slider to spoil these ages on purpose."
        return f"The faults that you applied take {', and '.join(moves)}."

    def headlines(self) -> list[Headline]:
        return [
            Headline(
                measure.label,
                row.after,
                decimals=measure.decimals,
                source=measure.meaning,
                context=f"was {row.before:.{measure.decimals}f}",
            )
            for row in self.measures.dropna(subset="after").itertuples()
            for measure in [MEASURES[row.measure]]
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        ages = self.after.assign(population_before=self.before["population"])
        return {"Before and after": self.measures, "Ages": ages, "Responses": self.responses}

    def notes(self) -> list[Note]:
        emptied = self.measures.loc[self.measures["after"].isna(), "measure"]
        texts = [
            f"{MEASURES[name].label} has no value: whole age groups are now empty."
            for name in emptied
        ]
        if self.graduated:
            texts.insert(
                0, "Age groups were split smoothly into single ages, so those are made up."
            )
        return [Note(text, "remark") for text in texts]


def data_notes(manifest: Manifest, count: Count = "population") -> list[Note]:
    """What the nature of the data does to every index."""
    notes = []
    if manifest.nature in MODELLED:
        text = (
            f"These figures are {manifest.nature}s, not a count. They were smoothed or modelled, "
            "so their indices say nothing about the quality of any census."
        )
        notes.append(Note(text))
    if manifest.nature == "register":
        text = (
            "These ages come from a register of birth dates, so what the indices find is mostly "
            "real: large and small birth cohorts, and migration."
        )
        notes.append(Note(text, "remark"))
    if manifest.share_rounding:
        text = (
            f"Ages were published as shares rounded to {100 * manifest.share_rounding:g}%. That "
            "adds noise to every ratio, most at old ages, and raises the indices however large "
            "the area. The chance levels include it."
        )
        notes.append(Note(text, "remark"))
    if count == "deaths":
        text = "Deaths rise steeply with age, which by itself raises Myers' and Bachi's indices."
        notes.append(Note(text, "remark"))
    return notes


def index_notes(indices: pd.DataFrame) -> list[Note]:
    """Which indices of a table from `census_indices` were shortened or have no value, and why."""
    labels = {name: index.label for name, index in MAIN_INDICES.items()}
    labels |= dict.fromkeys(NOUMBISSI_INDICES, "Noumbissi's ratios")
    labels |= dict.fromkeys(("myers", "myers_full"), "Myers' index")
    notes = []
    for message, rows in indices[indices["message"] != ""].groupby("message", observed=True):
        names = ", ".join(dict.fromkeys(labels[name] for name in rows["index"].unique()))
        what = "No value for" if rows["value"].isna().all() else "Fewer ages enter"
        areas = rows["area_id"].nunique()
        where = f" in {areas:,} areas" if areas > 1 else " in one area"
        where *= indices["area_id"].nunique() > 1
        notes.append(Note(f"{what} {names}{where}: {message}.", "background"))
    return notes


def _headline(name: str, row: pd.Series) -> Headline:
    index = INDICES[name]
    parts = [f"Ages {row['ages']}".replace("-", "–"), *([row["band"]] if index.limits else [])]
    chance, limit = (
        f"{row[key] - index.ideal:.{index.decimals}f}" for key in ("chance", "chance_limit")
    )
    source = (
        f"{index.meaning} Chance alone puts it {chance} from {index.ideal:g} on average, and over "
        f"{limit} from it one time in twenty."
    )
    return Headline(
        index.label, row["value"], decimals=index.decimals, source=source, context=" · ".join(parts)
    )
