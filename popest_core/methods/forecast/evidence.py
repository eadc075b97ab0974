"""What is known of a whole's future before the user has a say, in five-year periods."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Note
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates, Sourced
from popest_core.demography.dates import interpolate
from popest_core.demography.periods import HORIZON, PERIOD, centres
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.survival import survivors
from popest_core.demography.ungrouping import OLDEST
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.forecast.counts import Whole
from popest_core.methods.forecast.migration import RecentMigration, residual_migration
from popest_core.methods.forecast.processes import FERTILITY_GAP_KEPT
from popest_core.methods.forecast.settings import YEARS_AHEAD
from popest_core.methods.trends.analysis import TRENDS
from popest_core.methods.trends.settings import TrendSettings

_SIMILAR_COUNTRIES = 15
_FEWEST_POOLED = 8
# The last year up to which the trend model follows the UN's estimates.
_LAST_ESTIMATE = 2020


@dataclass(frozen=True, eq=False)
class Evidence:
    whole: Whole
    is_country: bool
    tfr_now: float
    # By draw and period.
    tfr: Floats
    # By period and mother's age, shares of the TFR.
    childbearing: Floats
    # By period, sex and age.
    death_rates: Floats
    migration: RecentMigration
    # Each after what it is about: "trend", "fertility", "mortality" or "migration".
    notes: tuple[tuple[str, Note], ...] = ()


def gather(
    whole: Whole, seed: int, rates: Rates | None = None, trend: pd.DataFrame | None = None
) -> Evidence:
    """A back-test gives its own `rates`, and its own `trend`: TFR by draw and period start."""
    place, date, is_country = whole.place, whole.date, whole.is_country
    rates = rates or Rates.of(place)
    cautions: dict[str, str] = {}
    periods = max(-((place.year - HORIZON) // PERIOD), YEARS_AHEAD // PERIOD)
    middles = np.minimum(date + PERIOD * (np.arange(periods) + 0.5), HORIZON)
    now = _tfr_now(whole, rates, is_country, seed)

    country = place.country or ""
    if country not in _tfr_by_country(round(date)):
        country = _similar(now.value, date)[0]
        cautions["trend"] = (
            f"The UN has no fertility series for {place.name}, so it follows the trend of "
            f"{load_bundled('world').areas.name(country)}, whose TFR is the nearest to its own. "
            "Name its country on Your data, or set the fertility slider."
        )
    trend = tfr_trend(country, seed, un_rates.edition()) if trend is None else trend
    tfr = interpolate(np.append(date, middles), centres(trend.columns), trend.to_numpy().T).T
    gap = np.log(now.value / np.median(tfr[:, 0]))
    tfr = tfr[:, 1:] * np.exp(gap * FERTILITY_GAP_KEPT ** (np.arange(periods) + 0.5))
    patterned = rates if country == place.country else Rates(country)
    childbearing = np.array([patterned.fertility_rates(float(at)).value for at in middles]) + 1e-9

    # The ten years before the base come first, for the survival between counts.
    dates = np.add.outer(np.append(date - np.array([7.5, 2.5]), middles), np.arange(-2, 3))
    dates = np.clip(dates, min(date, un_rates.SPAN[0]), HORIZON)
    try:
        path = rates.mortality_path(dates.ravel())
    except MissingDataError:
        paths = [un_rates.mortality_path(c, dates.ravel()) for c in _similar(now.value, date)]
        source = f"the median of the {_SIMILAR_COUNTRIES} countries nearest in fertility"
        path = Sourced(np.median(paths, axis=0), source)
        cautions["mortality"] = (
            f"There are no death rates for {place.name}, so it borrows {source}. Add its own, "
            "fetch WPP 2024 on Your data, or set the life expectancy slider."
        )
    death_rates = path.value.reshape(*dates.shape, *path.value.shape[1:]).mean(axis=1)
    migration = _migration(whole, rates, is_country, death_rates[:2].mean(axis=0))
    if np.isnan(migration.value.rate):
        cautions["migration"] = (
            f"Nothing shows the recent migration of {place.name}, so it is centred on zero, "
            "with wide bands. Add an earlier count, or set the migration slider."
        )
    sources = {
        "fertility": f"The TFR of {place.name} starts at {now.value:.2f}: {now.source}.",
        "mortality": f"Mortality: {path.source}.",
        "migration": f"Recent migration: {migration.source}.",
    }
    if place.year <= _LAST_ESTIMATE - PERIOD:
        sources["trend"] = (
            f"Up to {_LAST_ESTIMATE}, the rates follow what the UN has since estimated, so this "
            f"is not what could have been foreseen in {place.year}."
        )
    notes = [(about, Note(text)) for about, text in cautions.items()]
    notes += [(about, Note(text, "remark")) for about, text in sources.items()]
    return Evidence(
        whole,
        is_country,
        now.value,
        tfr,
        childbearing / childbearing.sum(axis=1, keepdims=True),
        death_rates[2:],
        migration.value,
        tuple(notes),
    )


@lru_cache(maxsize=16)
def tfr_trend(country: str, seed: int, edition: str) -> pd.DataFrame:
    """The trend model's TFR by draw and period start. `edition` only keys the cache."""
    return trend_of(Place.of(load_bundled("world"), country), TrendSettings(seed=seed))


def trend_of(place: Place, settings: TrendSettings) -> pd.DataFrame:
    draws = TRENDS.run(place, settings).draws()
    tfr = np.random.default_rng(settings.seed).permutation(draws.variables["tfr"][1])
    return pd.DataFrame(tfr, columns=list(draws.coordinates["period_start"]))


def pyramid_tfr(place: Place, seed: int) -> dict[str, Floats]:
    """Draws of the Fertility page's estimate, for those of a place's areas that have one."""
    pooled = len(place.in_view) >= _FEWEST_POOLED
    settings = FertilitySettings(seed=seed, pool="learned" if pooled else "none")
    with suppress(InputError):
        draws = FERTILITY.run(place, settings).draws()
        by_area = zip(draws.coordinates["area"], draws.variables["tfr"][1][:, 0].T, strict=True)
        return {area: tfr for area, tfr in by_area if (tfr > 0).all()}
    return {}


def _tfr_now(whole: Whole, rates: Rates, is_country: bool, seed: int) -> Sourced[float]:
    place, known = whole.place, None
    with suppress(MissingDataError):
        known = rates.tfr(whole.date)
    if known and known.value > 0 and (is_country or known.area_id == place.area_id):
        return known
    if (draws := pyramid_tfr(place, seed).get(place.area_id)) is not None:
        return Sourced(float(np.median(draws)), "estimated from the pyramid")
    if known and known.value > 0:
        return known
    children = whole.now[:, :PERIOD].sum() * 2 / len(whole.sexes)
    tfr = 7 * children / max(whole.now[0, 15:50].sum(), 1)
    return Sourced(float(np.clip(tfr, 0.5, 9)), "seven times the child-woman ratio")


def _migration(
    whole: Whole, rates: Rates, is_country: bool, death_rates: Floats
) -> Sourced[RecentMigration]:
    def survival(start: int, end: int) -> Floats:
        ages = np.arange(OLDEST + 1) + 0.5
        before, after = (
            np.array([survivors(at, DEATH_AGES, each) for each in death_rates[: len(whole.sexes)]])
            for at in (ages, ages + end - start)
        )
        return after / np.maximum(before, 1e-300)

    place, residual = whole.place, residual_migration(whole.counts, survival)
    past: list[Sourced[float]] = []
    with suppress(MissingDataError):
        for end in whole.date - PERIOD * np.arange(4):
            past.append(rates.net_migration((end - PERIOD, end)))
    if past and (is_country or past[0].area_id == place.area_id):
        values = [each.value for each in past if each.area_id == past[0].area_id]
        # Between a country's censuses, changes in coverage and misstated ages outweigh migration.
        exact = place.dataset.manifest.nature in ("register", "estimate")
        by_age = residual.by_age if exact or not is_country else 0.0
        return Sourced(RecentMigration.from_rates(np.array(values), by_age), past[0].source)
    since = f"what cohorts gained since {min(whole.counts)}, beyond their survivors"
    return Sourced(residual, "unknown" if np.isnan(residual.rate) else since)


@lru_cache(maxsize=8)
def _tfr_by_country(year: int) -> dict[str, float]:
    world = load_bundled("world")
    rows = world.rows("fertility_rates", years=[int(np.clip(year, 1950, HORIZON))])
    tfr = PERIOD * rows.groupby("area_id", observed=True)["fertility_rate"].sum()
    return {str(area): value for area, value in tfr.items() if world.country_of(str(area))}


def _similar(tfr: float, date: float) -> list[str]:
    """The countries with death rates that are nearest in fertility, the nearest first."""
    known = _tfr_by_country(round(date))
    covered = set(load_bundled("world").tables["death_rates"]["area_id"].unique()) & set(known)
    return sorted(covered, key=lambda c: (abs(known[c] - tfr), c))[:_SIMILAR_COUNTRIES]
