"""TFR by any of the five methods, for any areas and years of a dataset."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS, official_tfr
from popest_core.datasets.place import Place
from popest_core.demography.child_woman_ratios import extended_tfr, implied_tfr, ratio_interval
from popest_core.demography.expected_children import HIGHEST_TFR
from popest_core.demography.sexes import PERSON
from popest_core.errors import InputError
from popest_core.intervals import LEVELS
from popest_core.methods.fertility.area_graph import area_graph
from popest_core.methods.fertility.benchmark import Benchmark, find_benchmark
from popest_core.methods.fertility.enclosing import enclosing_in_country, wholes
from popest_core.methods.fertility.model import FertilityModel, build_model, is_centred
from popest_core.methods.fertility.mortality import child_mortality_priors
from popest_core.methods.fertility.pooling import FEWEST_POOLED
from popest_core.methods.fertility.pyramids import (
    Pyramids,
    join_messages,
    read_pyramids,
    sex_ratio_doubts,
    where,
)
from popest_core.methods.fertility.quick import QuickFit, fit_quick
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

METHODS = {"itfr": "iTFR", "xtfr": "xTFR", "itfr+": "iTFR+", "xtfr+": "xTFR+", "btfr": "bTFR"}
QUANTILES = {"q10": LEVELS["q10"], "tfr": LEVELS["q50"], "q90": LEVELS["q90"]}

CONFLICT = "The counts lie so far from the TFR prior that both cannot be right, so it is set aside."
NOT_POOLED = f"Pooling needs {FEWEST_POOLED} areas with counts, so this one is fitted alone."
NOT_BENCHMARKED = "No area around it has a known TFR for these years, so it is not benchmarked."
VAGUE = "There are so few people that the pyramid says little; pooling would help."
_VAGUE_ABOVE_WIDTH = 3.0


@dataclass(frozen=True)
class Batch:
    """Areas fitted together, by their rows in the pyramids."""

    rows: NDArray[np.intp]
    fit: QuickFit
    benchmark: Benchmark | None = None


def estimate_tfr(
    dataset: Dataset,
    area_ids: Sequence[str],
    years: Sequence[int],
    settings: FertilitySettings | None = None,
    method: str = "btfr",
    pooled_ids: Sequence[str] | None = None,
) -> pd.DataFrame:
    """TFR with its 80% interval, in a row for each sex, area and year.

    `tfr` is NaN only where `message` says why; a message beside a figure is a caveat. Each figure
    describes the years from `period_start` to `period_end`. If the settings ask for pooling,
    `pooled_ids` (by default all the areas) are pooled within each year. If they ask for a
    benchmark, it is of the nearest area that holds all of `area_ids`, and the columns `benchmark`
    and `unbenchmarked` give its TFR and the medians before scaling.
    """
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. Choose from {', '.join(METHODS)}.")
    settings = settings or FertilitySettings()
    if settings.benchmark == "typed" and len(years) > 1:
        raise InputError(
            f"A typed TFR is of one count, and these data have {len(years)}. Choose its year."
        )
    tables = []
    for sex in settings.sexes:
        pyramids = read_pyramids(dataset, area_ids, years, sex)
        if method == "btfr":
            batches = _fit_batches(dataset, pyramids, settings, pooled_ids)
            figures = bayesian_figures(pyramids, batches)
        else:
            q5 = child_mortality_priors(dataset, pyramids.index, settings)["q5"].to_numpy()
            figures = ratio_figures(pyramids, q5, method)
        tables.append(labelled_figures(dataset, figures, sex))
    return pd.concat(tables, ignore_index=True)


def model_of(dataset: Dataset, pyramids: Pyramids, settings: FertilitySettings) -> FertilityModel:
    model = build_model(dataset, pyramids, settings)
    if pyramids.sex == "male":
        doubts = sex_ratio_doubts(dataset, pyramids)
        model = replace(model, caveats=join_messages(model.caveats, doubts))
    if not is_centred(settings, pyramids.sex):
        return model
    centres = national_centres(dataset, pyramids.index, settings, pyramids.sex)
    return replace(model, tfr_centre=centres)


def fit_place(
    place: Place, settings: FertilitySettings, sex: ParentSex
) -> tuple[Pyramids, list[Batch]]:
    """The chosen area, then the others in view. Only those in view are pooled."""
    pyramids = read_pyramids(place.dataset, place.area_ids, [place.year], sex)
    return pyramids, list(_fit_batches(place.dataset, pyramids, settings, place.in_view))


def _fit_batches(
    dataset: Dataset,
    pyramids: Pyramids,
    settings: FertilitySettings,
    pooled_ids: Sequence[str] | None,
) -> Iterator[Batch]:
    """The areas fitted alone, then each year's pool. A benchmark takes each level by itself."""
    model = model_of(dataset, pyramids, settings)
    area_ids, years = (pyramids.index.get_level_values(level) for level in ("area_id", "year"))
    pooled = np.full(len(years), settings.pool != "none")
    if pooled_ids is not None:
        pooled &= area_ids.isin(pooled_ids)
    scaled = settings.benchmark != "none"
    keys = pd.DataFrame(
        {"pooled": pooled, "year": np.where(pooled | scaled, years, 0), "level": ""}
    )
    if scaled:
        keys["level"] = dataset.areas.table["level"].reindex(area_ids).to_numpy()

    @cache
    def benchmark_in(year: int) -> Benchmark | None:
        return find_benchmark(dataset, list(area_ids.unique()), year, settings, pyramids.sex)

    for (together, year, _), group in keys[pyramids.problems() == ""].groupby(list(keys)):
        rows = group.index.to_numpy()
        members, benchmark = model[rows], benchmark_in(int(year)) if scaled else None
        if benchmark:
            # The known figure's error takes the place of the miscount that all areas share.
            members = replace(members, settings=settings.replace(shared_miscount=0))
        towards = settings.pool_towards if together else "all"
        fit = fit_quick(members, together, area_graph(dataset, list(area_ids[rows]), towards))
        rows = rows[fit.possible]
        caveats = join_messages(
            fit.model.caveats,
            where(~fit.conflicts & (together and fit.pool is None), NOT_POOLED),
            where(np.full(len(rows), scaled and not benchmark), NOT_BENCHMARKED),
        )
        fit = replace(fit, model=replace(fit.model, caveats=caveats))
        if len(rows):
            yield Batch(
                rows, benchmark.applied(fit, pyramids, rows) if benchmark else fit, benchmark
            )


def bayesian_figures(pyramids: Pyramids, batches: Iterable[Batch]) -> pd.DataFrame:
    figures = np.full((len(pyramids.index), len(QUANTILES)), np.nan)
    known, unscaled = np.full((2, len(figures)), np.nan)
    messages = pyramids.problems()
    messages[messages == ""] = (
        f"The counts imply over {HIGHEST_TFR:g} children per {PERSON[pyramids.sex]}. Check them."
    )
    for batch in batches:
        fit = batch.fit
        figures[batch.rows] = quantiles = fit.posterior.quantiles(list(QUANTILES.values()))
        width = quantiles[:, -1] - quantiles[:, 0]
        vague = (width > _VAGUE_ABOVE_WIDTH) & (width > quantiles[:, 1] / 2) & (fit.pool is None)
        messages[batch.rows] = join_messages(
            fit.model.caveats, where(fit.conflicts, CONFLICT), where(vague, VAGUE)
        )
        if fit.scaling:
            known[batch.rows] = fit.scaling.known
            unscaled[batch.rows] = fit.unscaled.quantiles([0.5])[:, 0]
    table = pd.DataFrame(figures, pyramids.index, list(QUANTILES))
    table = table[["tfr", "q10", "q90"]].assign(message=messages)
    return table if np.isnan(known).all() else table.assign(benchmark=known, unbenchmarked=unscaled)


def ratio_figures(pyramids: Pyramids, q5: NDArray[np.float64], method: str) -> pd.DataFrame:
    by_age = method.startswith("x")
    messages = pyramids.problems(by_age)
    q5 = q5 if method.endswith("+") else np.zeros(len(q5))
    adults = np.where(pyramids.all_parents > 0, pyramids.all_parents, np.nan)
    if by_age:
        per_child = extended_tfr(1, adults, pyramids.parents[:, 2:4].sum(axis=1), q5)
    else:
        per_child = implied_tfr(1, adults, q5, spans=pyramids.parents.shape[1])
    for condition, message in (
        (by_age and pyramids.sex == "male", "xTFR is defined for women only."),
        (np.isnan(q5), "Neither the data nor the UN rates give child mortality here. Set it."),
        (per_child <= 0, "Nearly all the women are 25–34, which is beyond xTFR's range."),
    ):
        messages[(messages == "") & condition] = message
    per_child = np.where(messages == "", per_child, np.nan)
    low, high = ratio_interval(pyramids.children, per_child, method)
    figures = {"tfr": per_child * pyramids.children, "q10": low, "q90": high, "message": messages}
    return pd.DataFrame(figures, pyramids.index)


def labelled_figures(dataset: Dataset, figures: pd.DataFrame, sex: ParentSex) -> pd.DataFrame:
    """Figures by area and year as a flat table, with the sex and the period that they describe."""
    table = figures.reset_index()
    table.insert(2, "sex", sex)
    dates = {year: dataset.manifest.decimal_date(year) for year in table["year"].unique()}
    end = table["year"].map(dates).astype(float)
    return table.assign(period_start=end - PERIOD_YEARS, period_end=end)


def national_centres(
    dataset: Dataset, index: pd.MultiIndex, settings: FertilitySettings, sex: ParentSex
) -> Floats:
    """The user's figure, else the nearest enclosing area's official one, else the whole's own.

    NaN for an area that lies in no larger area of its country: its prior stays flat.
    """
    if (given := settings.of_sex(sex, "centre")) is not None:
        return np.full(len(index), given)
    centres = np.full(len(index), np.nan)
    for keys, same_country in enclosing_in_country(dataset, index):
        official = np.where(same_country, official_tfr(dataset, keys, sex)["mean"], np.nan)
        centres = np.where(np.isnan(centres), official, centres)

    around = wholes(dataset, index)
    missing = np.isnan(centres) & (around.get_level_values("area_id") != "")
    if missing.any():
        keys = around[missing]
        centres[missing] = _own_estimates(dataset, keys, settings, sex).reindex(keys)
    return centres


def _own_estimates(
    dataset: Dataset, keys: pd.MultiIndex, settings: FertilitySettings, sex: ParentSex
) -> pd.Series:
    pyramids = read_pyramids(dataset, list(keys.unique("area_id")), list(keys.unique("year")), sex)
    usable = pyramids.problems() == ""
    if not usable.any():
        return pd.Series(np.nan, pyramids.index)
    fit = fit_quick(build_model(dataset, pyramids, settings)[usable], pooled=False)
    return pd.Series(fit.posterior.quantiles([0.5])[:, 0], pyramids.index[usable][fit.possible])
