"""The quality of one census: its indices in every area in view, and what looks wrong."""

from dataclasses import replace

import pandas as pd

from popest_core.core.result import Note, Unused
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, usual_sex
from popest_core.errors import MissingDataError
from popest_core.methods.census.adjustment import Adjustment
from popest_core.methods.census.definitions import NO_BANDS
from popest_core.methods.census.digits import mark_heaps
from popest_core.methods.census.findings import findings
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.ratios import ALLOWANCE_BELOW, ratio_profile
from popest_core.methods.census.result import MODELLED, CensusQuality, CohortSurvival, data_notes
from popest_core.methods.census.settings import CensusSettings, SurvivalSettings, usual_count
from popest_core.methods.census.sexes import totals_by_sex
from popest_core.methods.census.survival import cohort_survival

_ADJUSTED = "Adjusted ages hide a census's faults. To judge it, choose the data as counted."


def evaluate_census(place: Place, settings: CensusSettings) -> CensusQuality:
    dataset, count = place.dataset, settings.count or usual_count(place.dataset)
    rows = dataset.rows(count, place.area_ids)
    if rows.empty:
        raise MissingDataError(f"There is no {count} table for {place.name}. Pick another area.")
    # Deaths are often published for other years than populations.
    year = int(min(rows["year"].unique(), key=lambda year: abs(year - place.year)))
    notes = data_notes(dataset.manifest, count)
    if year != place.year:
        text = f"No {count} table here covers {place.year}, so {year} is shown."
        notes.append(Note(text, "remark"))
    notes += unused_allowance(rows, settings)
    sex = settings.sex or usual_sex(rows)
    this_year = rows[rows["year"] == year]
    own = this_year[this_year["area_id"] == place.area_id]
    rounding = dataset.manifest.share_rounding
    living = count == "population"
    adjustment = Adjustment.of(dataset.manifest) if living else None
    if adjustment:
        notes.insert(0, Note(_ADJUSTED))
    result = CensusQuality(
        area_id=place.area_id,
        year=year,
        count=count,
        sex=sex,
        indices=dataset.with_names(census_indices(rows, settings, rounding)),
        sizes=totals_by_sex(this_year, count)["total"].groupby("area_id").max(),
        ages=mark_heaps(own, count),
        ratios=ratio_profile(own if living else own[:0], rounding),
        survival=_own_survival(place, sex) if living else None,
        input_notes=tuple(notes),
        modelled=dataset.manifest.nature in MODELLED,
        adjustment=adjustment,
        comparison=adjustment.comparison(place.name, year) if adjustment else "",
    )
    indices = _without_grades(result.indices) if adjustment else result.indices
    return replace(result, findings=tuple(findings(result)), indices=indices)


def _without_grades(indices: pd.DataFrame) -> pd.DataFrame:
    bands = indices["band"].astype(str)
    bands = bands.where(bands.isin(["", NO_BANDS]), "adjusted, so not graded")
    return indices.assign(band=bands.astype("category"))


def unused_allowance(rows: pd.DataFrame, settings: CensusSettings) -> list[Note]:
    """A note if the UN's allowance was asked for, and no population is small enough for it."""
    if not settings.allowance or "population" not in rows:
        return []
    totals = totals_by_sex(rows, "population")["total"].groupby(["area_id", "year"]).max()
    if (totals < ALLOWANCE_BELOW).any():
        return []
    return [
        Unused("The UN allowance has no effect: no population here is under a million.", "remark")
    ]


def _own_survival(place: Place, sex: Sex) -> CohortSurvival | None:
    try:
        return cohort_survival(place, SurvivalSettings(sex=sex), area_ids=[place.area_id])
    except MissingDataError:
        return None
