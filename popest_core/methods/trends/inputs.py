"""The tables that a user enters, and the observations that a projection then rests on."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from popest_core.core.result import Note, Unused
from popest_core.core.tables import Column, Fill, InputTable, filled_rows
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.datasets.reading.report import quoted
from popest_core.datasets.sources import country_code
from popest_core.demography.periods import period_means, within_periods
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.fertility.result import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.trends.model import World
from popest_core.methods.trends.series import (
    Subject,
    as_series,
    as_table,
    entered_observations,
    subject_of,
    un_tfr,
)
from popest_core.methods.trends.settings import (
    OWN,
    EnteredRow,
    Observation,
    PeriodRate,
    SourceError,
    TrendSettings,
)
from popest_core.methods.trends.simulation import observe, plausible_pasts, survey_plan
from popest_core.methods.trends.sources import SOURCE_COLUMNS, by_source, judged, notes_on
from popest_core.methods.trends.world_fit import bundled_fit

_PYRAMIDS = "Pyramids: "
_NOT_INDEPENDENT = (
    "The UN's pyramids are built from its fertility estimates, so they are not independent "
    "evidence."
)

RowT = TypeVar("RowT", bound=EnteredRow)
Inputs = tuple[Place, TrendSettings]


def observations_in_use(
    subject: Subject, world: World, settings: TrendSettings
) -> tuple[pd.DataFrame, pd.Series | None, list[Note]]:
    """The observations with their errors, the truth behind them if known, and notes on them."""
    reference, truth = subject.reference, None
    rows = subject.observations
    if settings.past == "exact":
        return judged(rows.iloc[:0], reference, settings.source_errors), None, []
    if settings.past == "simulated":
        truth = plausible_pasts(world, reference, settings.seed)[0]
        plan = survey_plan(reference)
        plan["error"] *= settings.survey_error / 100
        rows = observe(plan, truth, np.random.default_rng([settings.seed, 3]))
        rows = rows[["year", "tfr", *SOURCE_COLUMNS]].round(2)
    in_range = within_periods(rows["year"], reference.index)
    observations = judged(rows[in_range], reference, settings.source_errors)
    notes = notes_on(observations, rows.loc[~in_range, "year"], reference)
    if (observations["used"] & (observations["source"] == f"{_PYRAMIDS}world")).any():
        notes.append(Note(_NOT_INDEPENDENT))
    labels = set(zip(observations["source"], observations["method"], strict=True))
    labels |= {(source, None) for source, _ in labels}
    if unmatched := [
        row.source + (f" ({row.method})" if row.method else "")
        for row in settings.source_errors
        if (row.source, row.method) not in labels
    ]:
        text = f"No observation here is from {', '.join(unmatched)}, so that override is not used."
        notes.append(Unused(text, "remark"))
    return observations, truth, notes


def checked_row(kind: type[RowT], cells: Mapping[str, object], where: str) -> RowT:
    """`where` names the row, for the message if it cannot be used."""
    try:
        return kind(**cells)
    except ValidationError as error:
        problem = error.errors()[0]
    if problem["type"] == "value_error":
        raise InputError(f"{where}: {problem['ctx']['error']}")
    column = problem["loc"][0]
    if problem["type"] == "missing":
        raise InputError(f"{where} has no {column}. Fill it in, or remove the row.")
    raise InputError(f"{where}: {column} cannot be '{problem['input']}'. {problem['msg']}.")


def observations_from(rows: pd.DataFrame, area_id: str | None = None) -> tuple[Observation, ...]:
    """From what `OBSERVATIONS` has read: every row or, given an `area_id`, that area's alone.

    A country that the UN series do not have keeps the label that the table gives it.
    """
    rows = rows.dropna(how="all")
    areas = _spelt_alike(rows["iso3"])
    if area_id == OWN:
        _check_one_area(areas)
    elif areas.notna().any():
        areas = areas.map({label: _country_code(label) for label in areas.dropna().unique()})
        rows = rows if area_id is None else rows[areas == area_id]
        if rows.empty:
            raise InputError(f"The table has no row for {area_id}. Choose a country that it has.")
    labels = {name: _spelt_alike(rows[name]) for name in SOURCE_COLUMNS}
    return _checked(Observation, rows[["year", "tfr"]].assign(area_id=area_id or areas, **labels))


def pyramid_observations(place: Place, settings: TrendSettings) -> pd.DataFrame:
    """The Fertility page's estimate from each pyramid of the place that the series describes."""
    subject = subject_of(place, settings)
    own = subject.area_id == OWN
    if not (own or place.area_id == subject.area_id or place.name == subject.name):
        place = Place.of(load_bundled("world"), subject.area_id)
    dataset = place.dataset
    estimates = estimate_tfr(dataset, [place.area_id], dataset.years, FertilitySettings())
    women = estimates[estimates["sex"] == "female"]
    table = women[["tfr"]].assign(
        year=(women["period_start"] + women["period_end"]) / 2,
        source=_PYRAMIDS + dataset.manifest.name,
        method="Indirect",
    )
    if table["tfr"].isna().all():
        raise MissingDataError(f"{place.name} has no pyramid estimate. {women['message'].iloc[0]}")
    return table[table["tfr"].notna() & (own | (table["year"] >= un_tfr().index[0]))].round(2)


def _use_series(place: Place, settings: TrendSettings, rows: pd.DataFrame) -> Inputs:
    rows = rows.dropna(how="all")
    if rows.empty:
        return place, settings.replace(own_series=())
    _check_one_area(rows["iso3"])
    if rows["period_start"].isna().all() and rows["year"].notna().any():
        rows = _five_year_means(rows)
    series = _checked(PeriodRate, rows[["period_start", "tfr"]])
    as_series(series)
    return place, settings.replace(series="own", own_series=series)


def _five_year_means(rows: pd.DataFrame) -> pd.DataFrame:
    annual = as_table(_checked(Observation, rows[["year", "tfr"]]), ["year", "tfr"])
    annual = annual.astype({"year": int}).set_index("year").sort_index()
    if (np.diff(annual.index) != 1).any():
        raise InputError(
            "Give one TFR for every year, without gaps. If each figure is for five years, "
            "head their first years period_start."
        )
    return period_means(annual).round(4).reset_index()


def _use_observations(
    place: Place, settings: TrendSettings, rows: pd.DataFrame, other_sources_stay: bool = False
) -> Inputs:
    """The rows take the place of the subject's. Other countries keep theirs."""
    area_id = subject_of(place, settings).area_id
    new = observations_from(rows, area_id)
    sources = {row.source for row in new}
    kept = (
        row
        for row in settings.observations
        if row.area_id not in (area_id, None) or (other_sources_stay and row.source not in sources)
    )
    past = "observed" if settings.past == "exact" else settings.past
    return place, settings.replace(past=past, observations=(*kept, *new))


def _source_rows(place: Place, settings: TrendSettings) -> pd.DataFrame:
    world = bundled_fit(uncertain_past=True).world
    observations = observations_in_use(subject_of(place, settings), world, settings)[0]
    table = by_source(observations).rename(columns={"bias": "bias_in_use", "error": "error_in_use"})
    own = {(row.source, row.method): row for row in settings.source_errors}
    overrides = [
        own.get((source, method)) or own.get((source, None)) or SourceError(source=source)
        for source, method in zip(table["source"], table["method"], strict=True)
    ]
    return table.join(as_table(overrides, ["bias", "error"]))


def _use_source_errors(place: Place, settings: TrendSettings, rows: pd.DataFrame) -> Inputs:
    given = _checked(SourceError, rows[list(SourceError.model_fields)])
    labels = {(row.source, method) for row in given for method in (row.method, None)}
    others = (row for row in settings.source_errors if (row.source, row.method) not in labels)
    changed = (row for row in given if row != SourceError(source=row.source, method=row.method))
    return place, settings.replace(source_errors=(*others, *changed))


def _checked(kind: type[RowT], rows: pd.DataFrame) -> tuple[RowT, ...]:
    return tuple(checked_row(kind, cells, f"Row {number}") for number, cells in filled_rows(rows))


def _spelt_alike(labels: pd.Series) -> pd.Series:
    """ "DHS", "dhs" and "DHS." are one source, under the spelling that comes first."""
    first: dict[str, str] = {}
    spelling = {
        label: first.setdefault(" ".join(label.casefold().strip(".").split()), label)
        for label in labels.dropna().unique()
    }
    return labels.map(spelling)


def _check_one_area(areas: pd.Series) -> None:
    if areas.nunique() > 1:
        raise InputError("The table covers several areas. Keep the rows of just one.")


def _country_code(label: str) -> str:
    with suppress(InputError):
        return country_code(label) or load_bundled("world").areas.find(label.lstrip("0"))
    return label


def _other_countries(place: Place, settings: TrendSettings, rows: pd.DataFrame) -> list[Note]:
    subject, labels = subject_of(place, settings), rows.dropna(how="all")["iso3"]
    if subject.area_id == OWN or labels.isna().all():
        return []
    codes = labels.map({label: _country_code(label) for label in labels.dropna().unique()})
    others = labels[codes != subject.area_id].fillna("no country")
    text = (
        f"Your observations: only those of {subject.name} are used, not the {len(others):,} "
        f"of {quoted(others)}."
    )
    return [Unused(text, "remark")] if len(others) else []


_TFR = Column("tfr", "TFR", aliases=("total fertility rate", "total fertility"))
_COUNTRY = Column(
    "iso3",
    "Country",
    kind="text",
    optional=True,
    aliases=("area id", "country code", "country", "area name"),
    in_grid="absent",
)

OWN_SERIES = InputTable[TrendSettings](
    name="own_series",
    label="Your series",
    columns=(
        Column(
            "period_start", "First of five years", kind="first_year", optional=True, format="%d"
        ),
        Column("year", "Single year", optional=True, aliases=("date",), in_grid="absent"),
        _TFR,
        _COUNTRY,
    ),
    advice="One TFR for every five years. A file has tfr by period_start, or by single year.",
    use=_use_series,
    rows=lambda place, settings: as_table(settings.own_series, ["period_start", "tfr"]),
    applies=lambda settings: settings.series == "own",
    folds=True,
)

OBSERVATIONS = InputTable[TrendSettings](
    name="observations",
    label="Your observations",
    columns=(
        Column(
            "year",
            "Year",
            "A decimal date: 2010.5 is mid-2010.",
            "date",
            aliases=("date",),
            format="%.1f",
        ),
        _TFR,
        Column("source", "Source", "Any label, such as Census or DHS.", "text", optional=True),
        Column("method", "Method", "Any label, such as Direct or Indirect.", "text", optional=True),
        _COUNTRY,
    ),
    advice="Each country keeps its own rows. A file has year, tfr, source and method, and replaces "
    "the rows that have the same source.",
    use=_use_observations,
    add=partial(_use_observations, other_sources_stay=True),
    rows=lambda place, settings: entered_observations(
        settings, subject_of(place, settings).area_id
    ),
    fills=(
        Fill(
            "Add pyramid estimates",
            "The Fertility page's estimates, with its default priors: from the chosen data if the "
            f"series is of the chosen area, and otherwise from the UN's. {_NOT_INDEPENDENT}",
            pyramid_observations,
        ),
    ),
    applies=lambda settings: settings.past == "observed",
    notes=_other_countries,
    folds=True,
)

SOURCE_ERRORS = InputTable[TrendSettings](
    name="source_errors",
    label="Bias and error by source",
    columns=(
        Column("used", "Use", kind="flag", optional=True),
        Column("source", "Source", kind="text", in_grid="fixed"),
        Column("method", "Method", kind="text", optional=True, in_grid="fixed"),
        Column("observations", "Observations", optional=True, in_grid="fixed"),
        Column(
            "bias_in_use",
            "Bias in use",
            "Above 0, it overstates TFR.",
            optional=True,
            in_grid="fixed",
            format="%+.2f",
        ),
        Column(
            "error_in_use",
            "Error in use",
            "A standard deviation.",
            optional=True,
            in_grid="fixed",
            format="%.2f",
        ),
        Column("bias", "Your bias", optional=True, format="%+.3f"),
        Column("error", "Your error", optional=True, format="%.3f"),
    ),
    advice="Bias and error come from each source's gaps from the series, which is taken to be "
    "unbiased. Type your own to override them; for complete registration, 0 and 0.016.",
    use=_use_source_errors,
    rows=_source_rows,
    fixed_rows=True,
    in_section=True,
)
