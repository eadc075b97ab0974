"""One count's estimates, with the doubt that each assumption leaves."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.own_rates import has_own
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from popest_core.demography.ages import common_edges
from popest_core.demography.dates import interpolate
from popest_core.demography.graduation import regroup
from popest_core.demography.periods import PERIOD
from popest_core.demography.priors import prior_from_range
from popest_core.demography.rate_schedules import (
    USUAL_CHILD_MORTALITY,
    USUAL_CHILDBEARING,
    dying_before_five,
    model_death_rates,
    with_child_mortality,
)
from popest_core.errors import MissingDataError
from popest_core.intervals import SCORE_90, Range
from popest_core.methods.reverse_survival.model import (
    WOMENS_AGES,
    YEARS,
    YEARS_BACK,
    Exposure,
    over_periods,
    zigzag,
)
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings

NEEDS = "children aged 0–4, 5–9 and 10–14, and women in five-year groups from 15 to 49"

_DRAWS = 2000
_MOST_CHILD_MORTALITY = 0.7
# Standard deviations: of the log of mortality, and of the mean age of childbearing in years.
_MORTALITY_DOUBT, _UNKNOWN_MORTALITY_DOUBT = 0.2, 0.8
_AGE_DOUBT, _UNKNOWN_AGE_DOUBT = 1.0, 2.0
# The same for the log of the number of women in an open group's first years.
_OPEN_GROUP_DOUBT = 0.2
# In percent.
_MISSED_IN_A_COUNT, _MISSED_OTHERWISE = (-5.0, 5.0), (-1.5, 1.5)
_MOVEMENT_OF_A_COUNTRY, _MOVEMENT_OF_A_PART = 5.0, 10.0
# Young women migrate more than children do. Their excess is this share of a country's net
# migration, and levels off because the largest flows are of men or of whole families.
_ARRIVING_ALONE, _MOST_MIGRATION = 0.75, 0.05


@dataclass(frozen=True)
class Assumptions:
    """The settings, with those left to the data filled in."""

    under_five_missed: Range
    older_missed: Range
    movement: float

    @classmethod
    def of(cls, place: Place, settings: ReverseSurvivalSettings) -> "Assumptions":
        missed = _MISSED_IN_A_COUNT if is_enumerated(place) else _MISSED_OTHERWISE
        usual = _MOVEMENT_OF_A_COUNTRY if is_country(place) else _MOVEMENT_OF_A_PART
        movement = usual if settings.movement is None else settings.movement
        return cls(settings.under_five_missed or missed, settings.older_missed or missed, movement)


def is_enumerated(place: Place) -> bool:
    """Whether children can have been missed, and their ages misreported."""
    return place.dataset.manifest.nature not in ("register", "estimate", "projection")


def is_country(place: Place) -> bool:
    return place.area_id == place.country or place.dataset.areas.level(place.area_id) == "country"


@dataclass(frozen=True)
class Mortality:
    # By year back from the count, sex and age.
    rates: Floats
    # None where nothing is known, and a model stands in.
    source: str | None

    @classmethod
    def before(cls, place: Place, year: int) -> "Mortality":
        dates = place.dataset.manifest.decimal_date(year) - YEARS_BACK
        try:
            path = Rates.of(place).mortality_path(np.maximum(dates, un_rates.SPAN[0]))
        except MissingDataError:
            return cls(model_death_rates(np.array([USUAL_CHILD_MORTALITY])).repeat(YEARS, 0), None)
        return cls(path.value, path.source)

    @property
    def latest_q5(self) -> float:
        return float(dying_before_five(self.rates[:PERIOD]).mean())

    def times(self, ratio: float) -> "Mortality":
        q5 = np.minimum(ratio * dying_before_five(self.rates), _MOST_CHILD_MORTALITY)
        source = f"your child mortality, with {self.source or 'a model life table'}"
        return Mortality(with_child_mortality(self.rates, q5), source)


@dataclass(frozen=True)
class Estimate:
    """Arrays run back from the count, one entry for each of fifteen years."""

    year: int
    date: float
    # Whether single ages were used. If not, TFR is level within each five years.
    yearly: bool
    children: Floats
    # With every child taken as counted.
    as_counted: Floats
    # By draw and year.
    tfr: Floats
    mortality_source: str | None
    pattern_source: str | None
    # Where women's open group starts, if that is too young to carry them all back.
    open_age: int | None

    def between(self, start: float, end: float) -> Floats:
        """Draws of the mean TFR between two dates."""
        middles = self.date - YEARS_BACK
        overlap = (np.minimum(middles + 0.5, end) - np.maximum(middles - 0.5, start)).clip(0)
        return self.tfr @ overlap / overlap.sum()


def estimate(place: Place, year: int, settings: ReverseSurvivalSettings) -> Estimate:
    """From the count of `year`. A child mortality that is set is that of the place's own year."""
    date = place.dataset.manifest.decimal_date(year)
    children = children_by_age(place, year, settings.yearly)
    women, open_age = _women(place, year)
    mortality = Mortality.before(place, year)
    if settings.child_mortality is not None:
        known = Mortality.before(place, place.year).latest_q5
        mortality = mortality.times(settings.child_mortality / 1000 / known)
    patterns, pattern_source = _patterns(place, date)
    exposure = Exposure(women, mortality.rates, patterns)
    carried, arrived = exposure.children(), _arrived_alone(place, date)
    expected, yearly = carried * np.exp(-arrived), len(children) == YEARS
    if (over_periods(expected) < 0.1).any() or not expected.all() or not children.any():
        raise MissingDataError(
            f"{place.name} has too few women or children in {year}. Choose a larger area."
        )

    rng = np.random.default_rng([settings.seed, year])
    mortal, later, beyond, moved = rng.standard_normal((4, _DRAWS, 1))
    mortal *= _MORTALITY_DOUBT if mortality.source else _UNKNOWN_MORTALITY_DOUBT
    later *= _AGE_DOUBT if pattern_source else _UNKNOWN_AGE_DOUBT
    assumed = Assumptions.of(place, settings)
    shift = (
        np.expm1(mortal) * np.log(exposure.children(mortality=2) / carried)
        + later * np.log(exposure.children(older_by=0.5) / exposure.children(older_by=-0.5))
        + moved * np.hypot(assumed.movement / 100 / SCORE_90 * YEARS_BACK / 10, arrived)
    )
    if open_age:
        more = Exposure(women * (1 + (open_age <= WOMENS_AGES)), mortality.rates, patterns)
        shift += beyond * _OPEN_GROUP_DOUBT * (more.children() / carried - 1)
    width = YEARS // len(children)

    def rates(counts: Floats, exposed: Floats) -> Floats:
        return (counts / (exposed if yearly else PERIOD * over_periods(exposed))).repeat(width, -1)

    # Births are a Poisson count, with Jeffreys's prior.
    tfr = rates(rng.gamma(children + 0.5, size=(_DRAWS, len(children))), expected * np.exp(shift))
    tfr /= _counted_shares(assumed, rng)
    as_counted = rates(children, expected)
    if yearly and is_enumerated(place) and children.all():
        misreported = np.sqrt(np.maximum(zigzag(as_counted) ** 2 - np.mean(1 / children), 0))
        tfr *= np.exp(misreported * rng.standard_normal(tfr.shape))
    sources = mortality.source, pattern_source
    return Estimate(
        year, date, yearly, (children / width).repeat(width), as_counted, tfr, *sources, open_age
    )


def children_by_age(place: Place, year: int, yearly: bool) -> Floats:
    """Fifteen single ages if they are wanted and known, and otherwise three groups."""
    for width in (1, PERIOD) if yearly else (PERIOD,):
        edges = np.arange(0.0, YEARS + 1, width)
        counts = place.dataset.counts([place.area_id], year, "both", edges).to_numpy(float)[0]
        if np.isfinite(counts).all():
            return counts
    raise _lacking(place, year)


def _women(place: Place, year: int) -> tuple[Floats, int | None]:
    """At WOMENS_AGES. In an open group, each age has as many as the last age before it."""
    rows = place.dataset.rows("population", [place.area_id], [year])
    rows = rows[rows["sex"] == "female"]
    edges = common_edges(rows) if len(rows) else np.array([])
    edges = edges[(edges >= WOMENS_AGES[0]) & np.isfinite(edges)]
    edges = edges[: np.searchsorted(edges, WOMENS_AGES[-1] + 1) + 1]
    if len(edges) < 2 or edges[0] != WOMENS_AGES[0] or edges[-1] < 50:
        raise _lacking(place, year)
    counts = place.dataset.counts([place.area_id], year, "female", edges).to_numpy(float)[0]
    if not np.isfinite(counts).all():
        raise _lacking(place, year)
    top = int(min(edges[-1], WOMENS_AGES[-1] + 1))
    women = regroup(np.append(0, counts.cumsum()), edges, np.arange(WOMENS_AGES[0], top + 1))
    short = len(WOMENS_AGES) - len(women)
    return np.pad(women, (0, short), mode="edge"), top if short else None


def _arrived_alone(place: Place, date: float) -> Floats:
    """The share of a country's women who came since each year, beyond that of its children."""
    if is_country(place) and place.country:
        with suppress(MissingDataError):
            dates = np.maximum(date - YEARS_BACK, un_rates.SPAN[0])
            rates = un_rates.migration_path(place.country, dates)
            since = np.cumsum(rates) - rates / 2
            return _ARRIVING_ALONE * _MOST_MIGRATION * np.tanh(since / _MOST_MIGRATION)
    return np.zeros(YEARS)


def _lacking(place: Place, year: int) -> MissingDataError:
    return MissingDataError(
        f"Reverse survival needs {NEEDS}, which {place.name} lacks in {year}. Choose another "
        "area or year, or add those ages."
    )


def _patterns(place: Place, date: float) -> tuple[Floats, str | None]:
    own = has_own(place.dataset, "fertility_rates")
    rates, middles = Rates.of(place) if own else Rates(place.country), over_periods(YEARS_BACK)
    try:
        found = [rates.fertility_rates(max(date - back, un_rates.SPAN[0])) for back in middles]
    except MissingDataError:
        return np.tile(USUAL_CHILDBEARING, (YEARS, 1)), None
    by_period = np.array([each.value for each in found]) + 1e-9
    return interpolate(YEARS_BACK, middles, by_period), found[0].source


def _counted_shares(assumed: Assumptions, rng: np.random.Generator) -> Floats:
    """By draw and year. Each five-year group has an error of its own."""
    ranges = (assumed.under_five_missed, assumed.older_missed, assumed.older_missed)
    means, spreads = np.array([prior_from_range("normal", *ends) for ends in ranges]).T
    return 1 - rng.normal(means, spreads, (_DRAWS, len(ranges))).repeat(PERIOD, axis=1) / 100
