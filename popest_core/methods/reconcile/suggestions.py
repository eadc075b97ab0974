"""The 90% ranges that a place's data suggest for the priors that the user leaves open."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.settings import Slider
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.place import Place
from popest_core.demography.ages import common_edges, five_year_edges, for_sex, group_ages
from popest_core.demography.death_distribution import (
    Intercensal,
    adjusted_extinct_generations,
    model_open_expectancy,
)
from popest_core.demography.survival import ADULTHOOD, CHILDHOOD
from popest_core.errors import InputError
from popest_core.intervals import Range
from popest_core.methods.reconcile.mortality import dying_per_thousand
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.standards import Standard

# The factor by which a rate may differ from the UN's: for a country, and for a part of one.
_MORTALITY_DOUBT = (1.25, 1.6)
_FERTILITY_DOUBT = (1.12, 1.4)
# The same for an estimate by death-distribution methods, which migration misleads.
_COMPLETENESS_DOUBT = (1.12, 1.2)
_CREDIBLE_COMPLETENESS = (20, 110)
# Per 1,000 a year: a country's flow each way beyond its net, and the flows of a part of one.
_LEAST_FLOW = 1.5
_LARGE_AREA_FLOWS, _SMALL_AREA_FLOWS = (2, 25), (3, 50)
_LARGE_AREA = 500_000


@dataclass(frozen=True)
class Suggestion:
    ends: Range
    source: str


def suggest(place: Place, registers: Registers, standard: Standard) -> dict[str, Suggestion]:
    """By the name of the setting. A range that nothing suggests is absent."""
    whole = standard.is_whole_of(registers.censuses)
    found = {
        **_mortality(registers, standard, whole),
        **_fertility(registers, standard, whole),
        **_migration(registers, standard, whole),
        **_completeness(place, registers, whole),
    }
    return {name: _as_on_slider(name, suggestion) for name, suggestion in found.items()}


def _around(value: float, factor: float, source: str) -> Suggestion:
    return Suggestion((value / factor, value * factor), source)


def _national(standard: Standard, whole: bool) -> str:
    return standard.source if whole else f"{standard.source}, widened for a part of the country"


def _mortality(registers: Registers, standard: Standard, whole: bool) -> dict[str, Suggestion]:
    date = registers.censuses.middle_date
    factor, source = _MORTALITY_DOUBT[not whole], _national(standard, whole)
    if not standard.has_mortality:
        factor, source = 2.0, "Log-quadratic model life table"
    found = {
        f"{sex}_adult_mortality": _around(
            dying_per_thousand(standard.death_rates(date, sex), ADULTHOOD), factor, source
        )
        for sex in ("female", "male")
    }
    if standard.has_mortality:
        children = dying_per_thousand(standard.death_rates(date, "both"), CHILDHOOD)
        found["child_mortality"] = _around(children, factor, source)
    elif registers.has_deaths:
        found["child_mortality"] = Suggestion((8, 200), "Wide default")
    return found


def _fertility(registers: Registers, standard: Standard, whole: bool) -> dict[str, Suggestion]:
    if not standard.has_fertility:
        return {"tfr": Suggestion((1, 8), "Wide default")} if registers.has_births else {}
    first, *_, last = registers.censuses.dates
    factor = _FERTILITY_DOUBT[not whole]
    return {"tfr": _around(standard.tfr(first, last), factor, _national(standard, whole))}


def _migration(registers: Registers, standard: Standard, whole: bool) -> dict[str, Suggestion]:
    censuses = registers.censuses
    net, source = standard.net_migration(censuses.dates) if whole else None, standard.source
    if not registers.flows.empty:
        person_years = np.mean([c.sum() for c in censuses.counts]) * np.ptp(censuses.dates)
        own = registers.flows[registers.flows["sex"].isin(censuses.sexes)]
        net, source = own["net_migrants"].sum() / person_years, "Recorded net migrants"
    if net is None:
        flows = _LARGE_AREA_FLOWS if censuses.everyone(-1) > _LARGE_AREA else _SMALL_AREA_FLOWS
        wide = Suggestion(flows, "Wide default: nothing is recorded")
        return {"in_migration": wide, "out_migration": wide}
    return {
        name: _around(
            _LEAST_FLOW + max(sign * 1000 * net, 0), 2.0, f"{source}, and a flow each way"
        )
        for name, sign in (("in_migration", 1), ("out_migration", -1))
    }


def _completeness(place: Place, registers: Registers, whole: bool) -> dict[str, Suggestion]:
    deaths, births = Suggestion((60, 110), "Wide default"), Suggestion((75, 99.5), "Wide default")
    if place.dataset.manifest.nature == "register":
        source = "Default for a population register"
        deaths, births = Suggestion((96, 106), source), Suggestion((98, 100), source)
    elif estimates := list(_death_distribution_estimates(registers)):
        percent = float(np.clip(100 * np.mean(estimates), *_CREDIBLE_COMPLETENESS))
        source = "GGB-SEG on these censuses and deaths, ages 5–64"
        deaths = _around(percent, _COMPLETENESS_DOUBT[not whole], source)
    return {"death_completeness": deaths, "birth_completeness": births}


def _death_distribution_estimates(registers: Registers) -> Iterator[float]:
    """For each period and sex on which the method works."""
    censuses = registers.censuses
    if registers.deaths.empty:
        return
    open_age = min(common_edges(registers.deaths)[-2], *(ages[-1] for ages in censuses.ages), 85)
    edges = five_year_edges(int(open_age))
    grouped = group_ages(registers.deaths, "deaths", edges)
    for period, (position, sex) in product(censuses.cohorts.periods, enumerate(censuses.sexes)):
        pair = censuses.pair(period)
        deaths = _mean_yearly(for_sex(grouped, sex).droplevel("area_id"), pair)
        first, second = (
            np.add.reduceat(counts[position], np.arange(len(edges) - 1))
            for counts in censuses.counts[period : period + 2]
        )
        data = Intercensal(first, second, deaths, pair.years_apart)
        if (data.population > 0).all() and np.isfinite(data.deaths).all():
            with suppress(InputError):
                expectancy = model_open_expectancy(data, sex)
                yield adjusted_extinct_generations(data, (5, 60), expectancy).completeness


def _mean_yearly(deaths: pd.DataFrame, pair: CensusPair) -> Floats:
    """Each age group's mean over the years (rows) in which it is known."""
    # The estimate only centres a wide prior, so the two census years count in full.
    weights = pd.Series(pair.year_weights(deaths.index, by_overlap=False), dtype=float)
    rows = deaths.loc[weights.index]
    return (rows.mul(weights, axis=0).sum() / rows.notna().mul(weights, axis=0).sum()).to_numpy()


def _as_on_slider(name: str, suggestion: Suggestion) -> Suggestion:
    """So that the range that a slider shows is the very one used."""
    slider = ReconcileSettings.controls()[name]
    assert isinstance(slider, Slider)
    low, high = (float(f"{np.clip(end, slider.low, slider.high):.3g}") for end in suggestion.ends)
    return Suggestion((low, high), suggestion.source)
