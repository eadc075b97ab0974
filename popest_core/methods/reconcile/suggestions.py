"""The 90% ranges that a place's data suggest for the priors that the user leaves open."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.settings import Slider
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.manifest import Nature
from popest_core.datasets.place import Place
from popest_core.demography.ages import common_edges, five_year_edges, for_sex, group_ages
from popest_core.demography.death_distribution import (
    Intercensal,
    adjusted_extinct_generations,
    model_open_expectancy,
)
from popest_core.demography.rate_schedules import DEATH_AGES, SEXES
from popest_core.demography.survival import ADULTHOOD, CHILDHOOD
from popest_core.errors import InputError
from popest_core.intervals import Range
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.mortality import dying_per_thousand
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import COVERAGES, FLOWS, ReconcileSettings
from popest_core.methods.reconcile.standards import Standard

# The factor by which a rate may differ from the standard's: the area's own, or a larger one's.
_MORTALITY_DOUBT = (1.25, 1.6)
_FERTILITY_DOUBT = (1.12, 1.4)
# Unlike the UN's, a census's own TFR may rest on last year's births, as reported and uncorrected.
_REPORTED_FERTILITY_DOUBT = (1.25, 1.4)
# The same for an estimate by death-distribution methods, which migration misleads.
_COMPLETENESS_DOUBT = (1.12, 1.2)
_CREDIBLE_COMPLETENESS = (20, 110)
# Per 1,000 a year: the flow each way beyond a known net one, for a country and for a part of one.
_LEAST_FLOW = (1.5, 3.0)
# The factor by which a flow may differ from its figure. Borges's eq. 5.3 gives the third.
_REGISTER_DOUBT, _RECORD_DOUBT, _PART_RECORD_DOUBT, _NET_RATE_DOUBT = 1.1, 1.3, 1.7, 2.0
# The same where nothing is recorded, and how many times an area's own net change they must reach.
_LARGE_AREA_FLOWS, _SMALL_AREA_FLOWS = (2, 25), (3, 50)
_LARGE_AREA = 500_000
_STRETCH = 2.0

CENSUS_COVERAGE: dict[str, Range | float] = {
    **dict.fromkeys(COVERAGES, (94.0, 102.0)),
    "child_undercount": (-2.0, 8.0),
    "young_adult_undercount": (-2.0, 5.0),
    "male_undercount": (-1.0, 3.0),
    "old_age_overcount": (-4.0, 10.0),
    "age_group_error": 4.0,
}
_TIGHT_COVERAGE: dict[str, Range | float] = {
    **dict.fromkeys(COVERAGES, (99.7, 100.3)),
    "child_undercount": (-0.5, 0.5),
    "young_adult_undercount": (-0.5, 0.5),
    "male_undercount": (-0.2, 0.2),
    "old_age_overcount": (-1.0, 1.0),
    "age_group_error": 1.0,
}
# The natures of data that miss next to nobody.
_NOT_COUNTS = {"register": "a register", "estimate": "estimates", "projection": "a projection"}


@dataclass(frozen=True)
class Suggestion:
    # A range or, for a slider of one number, that number.
    ends: Any
    source: str
    # For a flow, each period's level over that of the whole span.
    trend: tuple[float, ...] = ()


def suggest(
    place: Place, registers: Registers, standard: Standard, nature: Nature
) -> dict[str, Suggestion]:
    """By the name of the setting; one that nothing suggests is absent.

    `nature` is that of the populations, which is not the dataset's once flaws are put into them.
    """
    found = {
        **_mortality(registers, standard),
        **_fertility(place, registers, standard),
        **_migration(place, registers, standard),
        **_completeness(place, registers, standard.is_whole),
    }
    ranges = {name: _as_on_slider(name, suggestion) for name, suggestion in found.items()}
    return ranges | _coverage(nature) | _migrants_ages(registers)


def _around(value: float, factor: float, source: str) -> Suggestion:
    return Suggestion((value / factor, value * factor), source)


def _from_standard(value: float, doubts: Range, source: str, local: bool) -> Suggestion:
    source = source[0].upper() + source[1:] + ("" if local else ", widened for a part of it")
    return _around(value, doubts[not local], source)


def _coverage(nature: Nature) -> dict[str, Suggestion]:
    values = _TIGHT_COVERAGE if nature in _NOT_COUNTS else CENSUS_COVERAGE
    source = f"Default for {_NOT_COUNTS.get(nature, 'a census')}"
    return {name: Suggestion(value, source) for name, value in values.items()}


def _mortality(registers: Registers, standard: Standard) -> dict[str, Suggestion]:
    span, source, found = registers.censuses.span, standard.mortality.source, {}
    for sex in SEXES:
        adults = dying_per_thousand(standard.death_rates(span, sex), ADULTHOOD)
        found[f"{sex}_adult_mortality"] = (
            _from_standard(adults, _MORTALITY_DOUBT, source, standard.local_adults)
            if source
            else _around(adults, 2.0, "Log-quadratic model life table")
        )
    if source:
        children = dying_per_thousand(standard.death_rates(span, "both"), CHILDHOOD)
        local = standard.mortality.local
        found["child_mortality"] = _from_standard(children, _MORTALITY_DOUBT, source, local)
    elif registers.has_deaths:
        found["child_mortality"] = Suggestion((8, 200), "Wide default")
    return found


def _fertility(place: Place, registers: Registers, standard: Standard) -> dict[str, Suggestion]:
    source, tfr = standard.fertility.source, standard.tfr(*registers.censuses.span)
    if source:
        reported = standard.fertility.own and place.dataset.manifest.nature not in _NOT_COUNTS
        doubts = _REPORTED_FERTILITY_DOUBT if reported else _FERTILITY_DOUBT
        return {"tfr": _from_standard(tfr, doubts, source, standard.fertility.local)}
    return {"tfr": Suggestion((1, 8), "Wide default")} if registers.has_births else {}


def _migrants_ages(registers: Registers) -> dict[str, Suggestion]:
    recorded = registers.migrants.has_ages or not registers.flows.empty
    source = "Default for recorded ages" if recorded else "Default"
    return {
        "migration_age_error": Suggestion(30.0 if recorded else 80.0, source),
        "unusual_migration": Suggestion(10.0 if recorded else 50.0, source),
    }


def _migration(place: Place, registers: Registers, standard: Standard) -> dict[str, Suggestion]:
    """Each period has a level of its own, and the slider holds their mean."""
    flows, factor, source = _known_flows(place, registers, standard) or _unknown_flows(
        registers.censuses, standard
    )
    means = np.average(flows, axis=0, weights=np.diff(registers.censuses.dates))
    return {
        name: replace(_around(mean, factor, source), trend=tuple(by_period / mean))
        for name, mean, by_period in zip(FLOWS, means, flows.T, strict=True)
    }


def _known_flows(
    place: Place, registers: Registers, standard: Standard
) -> tuple[Floats, float, str] | None:
    """In and out per 1,000 a year, by period (rows); their factor of doubt; and their source."""
    censuses, migrants = registers.censuses, registers.migrants
    if not registers.flows.empty:
        own = registers.flows[registers.flows["sex"].isin(censuses.sexes)]
        net = np.array([own["net_migrants"].sum() / censuses.person_years(0)])
        factor, source = _RECORD_DOUBT, "Recorded net migrants"
    elif migrants.usable:
        rates = np.array([migrants.crude_rates(period) for period in censuses.cohorts.periods])
        factor = _REGISTER_DOUBT if place.dataset.manifest.nature == "register" else _RECORD_DOUBT
        source = "Recorded migrants"
        if (share := migrants.share_recorded) < 0.9:
            factor, source = _PART_RECORD_DOUBT, f"{source} of {share:.0%} of the time"
        if np.isfinite(rates).all():
            return np.maximum(1000 * rates[:, :2], 0.02), factor, source
        net = rates[:, 2]
    elif standard.net_migration:
        net = np.array([rate.value for rate in standard.net_migration])
        source = " and ".join(dict.fromkeys(rate.source for rate in standard.net_migration))
        factor, source = _NET_RATE_DOUBT, source[0].upper() + source[1:]
    else:
        return None
    flows = _LEAST_FLOW[not standard.is_whole] + np.maximum(1000 * np.outer(net, [1, -1]), 0)
    return flows, factor, f"{source}, and a flow each way"


def _unknown_flows(censuses: Censuses, standard: Standard) -> tuple[Floats, float, str]:
    """Heavy tails: both flows widen with the area's own change, so neither way is favoured."""
    low, high = _LARGE_AREA_FLOWS if censuses.everyone(-1) > _LARGE_AREA else _SMALL_AREA_FLOWS
    change = [_unexplained_growth(censuses, standard, p) for p in censuses.cohorts.periods]
    levels = np.sqrt(low * high) * np.hypot(1, _STRETCH * 1000 * np.array(change) / high)
    source = "Nothing is recorded: a wide default, stretched by the area's own growth or decline"
    return np.column_stack([levels, levels]), float(np.sqrt(high / low)), source


def _unexplained_growth(censuses: Censuses, standard: Standard, period: int) -> float:
    """Roughly, the yearly growth as counted, less the standard's births and deaths."""
    pair, natural = censuses.pair(period), []
    for census in (period, period + 1):
        counts, date = censuses.likely_counts[census], censuses.dates[census]
        # Most deaths in an open group come some years after its lowest age.
        ages = censuses.ages[census] + np.append(np.zeros(counts.shape[1] - 1), 5)
        rates = [np.interp(ages, DEATH_AGES, standard.death_rates(date, s)) for s in SEXES]
        shares = counts.sum(axis=0) / counts.sum()
        births = shares[3:10] @ standard.fertility_rates(date) / 2
        natural.append(births - shares[1:] @ np.mean(rates, axis=0)[1:])
    before, after = (counts.sum() for counts in censuses.likely_counts[period : period + 2])
    return float(np.log(after / before) / pair.years_apart - np.mean(natural))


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
            for counts in censuses.likely_counts[period : period + 2]
        )
        data = Intercensal(first, second, deaths, pair.years_apart)
        if (data.population > 0).all() and np.isfinite(data.deaths).all():
            with suppress(InputError):
                expectancy = model_open_expectancy(data, sex)
                yield adjusted_extinct_generations(data, (5, 60), expectancy).completeness


def _mean_yearly(deaths: pd.DataFrame, pair: CensusPair) -> Floats:
    """Each age group's mean over the years (rows) in which it is known."""
    weights = pd.Series(pair.year_weights(deaths.index), dtype=float)
    rows = deaths.loc[weights.index]
    return (rows.mul(weights, axis=0).sum() / rows.notna().mul(weights, axis=0).sum()).to_numpy()


def _as_on_slider(name: str, suggestion: Suggestion) -> Suggestion:
    """So that the range that a slider shows is the very one used."""
    slider = ReconcileSettings.controls()[name]
    assert isinstance(slider, Slider)
    low, high = (float(f"{np.clip(end, slider.low, slider.high):.3g}") for end in suggestion.ends)
    return replace(suggestion, ends=(low, high))
