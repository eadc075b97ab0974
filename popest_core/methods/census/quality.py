"""The quality of one census: its indices in every area in view, and what looks wrong."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from popest_core.core.analysis import Headline
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.errors import MissingDataError
from popest_core.methods.census.definitions import INDICES, MAIN_INDICES, TWO_SEX_INDICES
from popest_core.methods.census.findings import (
    MODELLED,
    NOT_A_CENSUS,
    Finding,
    data_caveats,
    findings,
)
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.profile import mark_heaps, ratio_profile
from popest_core.methods.census.settings import CensusSettings, Count
from popest_core.methods.census.sexes import totals_by_sex, usual_sex
from popest_core.methods.census.survival import CohortSurvival, SurvivalSettings, cohort_survival


@dataclass(frozen=True)
class CensusQuality:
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
    caveats: list[str]
    modelled: bool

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

    @property
    def findings(self) -> list[Finding]:
        if self.modelled:
            return [NOT_A_CENSUS]
        return findings(self.own, self.ratios, self.survival, self.sex, self.count)

    def headlines(self) -> list[Headline]:
        measured = self.own.dropna(subset="value")
        shown = ["whipple", "myers", "bachi", "spoorenberg", "age_sex_accuracy"]
        if "whipple" not in measured.index:
            shown += ["age_ratio_score", "sex_ratio_score"]
        return [_headline(name, measured.loc[name]) for name in shown if name in measured.index]

    def tables(self) -> dict[str, pd.DataFrame]:
        this_year = self.indices["year"] == self.year
        by_area = self.by_area(*MAIN_INDICES).astype({"index": str})
        wide = by_area.pivot(index=["area_id", "area_name"], columns="index", values="value")
        notes = [*(Finding("Data", "caution", text) for text in self.caveats), *self.findings]
        tables = {
            "Indices": self.indices[this_year],
            "Summary": pd.DataFrame(notes),
            "By area": wide.dropna(axis=1, how="all").rename_axis(columns=None).reset_index(),
            "Age and sex ratios": self.ratios,
            "Ages": self.ages,
            "Other years": self.indices[~this_year & self.indices["value"].notna()],
        }
        return {title: table for title, table in tables.items() if len(table)}


def usual_count(dataset: Dataset) -> Count:
    only_deaths = "deaths" in dataset.tables and "population" not in dataset.tables
    return "deaths" if only_deaths else "population"


def evaluate_census(place: Place, settings: CensusSettings) -> CensusQuality:
    dataset, count = place.dataset, settings.count or usual_count(place.dataset)
    rows = dataset.rows(count, place.area_ids)
    if rows.empty:
        raise MissingDataError(f"There is no {count} table for {place.name}. Pick another area.")
    # Deaths are often published for other years than populations.
    year = int(min(rows["year"].unique(), key=lambda year: abs(year - place.year)))
    caveats = data_caveats(dataset.manifest)
    if count == "deaths":
        caveats.append(
            "Deaths rise steeply with age, which by itself raises Myers' and Bachi's indices."
        )
    if year != place.year:
        caveats.append(f"No {count} table here covers {place.year}, so {year} is shown.")
    sex = settings.sex or usual_sex(rows)
    this_year = rows[rows["year"] == year]
    own = this_year[this_year["area_id"] == place.area_id]
    rounding = dataset.manifest.share_rounding
    living = count == "population"
    return CensusQuality(
        area_id=place.area_id,
        year=year,
        count=count,
        sex=sex,
        indices=dataset.with_names(census_indices(rows, settings, rounding)),
        sizes=totals_by_sex(this_year, count)["total"].groupby("area_id").max(),
        ages=mark_heaps(own, count),
        ratios=ratio_profile(own if living else own[:0], rounding),
        survival=_own_survival(place, sex) if living else None,
        caveats=caveats,
        modelled=dataset.manifest.nature in MODELLED,
    )


def _own_survival(place: Place, sex: Sex) -> CohortSurvival | None:
    try:
        return cohort_survival(place, SurvivalSettings(sex=sex), area_ids=[place.area_id])
    except MissingDataError:
        return None


def _headline(name: str, row: pd.Series) -> Headline:
    index = INDICES[name]
    parts = [f"ages {row['ages']}".replace("-", "–"), *([row["band"]] if index.limits else [])]
    chance, limit = (
        f"{row[key] - index.ideal:.{index.decimals}f}" for key in ("chance", "chance_limit")
    )
    source = (
        f"{index.meaning} Chance alone puts it {chance} from {index.ideal:g} on average, and over "
        f"{limit} from it one time in twenty."
    )
    unit = " · ".join(parts)
    return Headline(index.label, row["value"], unit, decimals=index.decimals, source=source)
