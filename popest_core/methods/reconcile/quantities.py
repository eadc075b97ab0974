"""From draws of the account to a long table of quantities and their quantiles."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.demography.cohorts import DEATH_EDGES
from popest_core.demography.life_tables import life_table
from popest_core.intervals import levels
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.standards import MOTHERS_EDGES

QUANTILES = ("q10", "q50", "q90", "q025", "q25", "q75", "q975")


@dataclass(frozen=True, eq=False)
class Quantity:
    """Draws (rows) of one quantity by age group or, without `edges`, of a single figure."""

    name: str
    year: int
    date: float
    sex: Sex
    draws: Floats
    edges: Floats | None = None


def populations(censuses: Censuses, draws: Sequence[Floats], name: str) -> Iterator[Quantity]:
    for census, people in enumerate(draws):
        yield from _by_age(name, censuses, census, people)
        yield from _totals(f"total_{name}", censuses, census, people)


def undercounts(censuses: Censuses, draws: Sequence[Floats]) -> Iterator[Quantity]:
    """Per 100 of the true population, and its change in points since the census before."""
    for census, (counts, people) in enumerate(zip(censuses.counts, draws, strict=True)):
        yield from _by_age("undercount", censuses, census, 100 * (1 - counts / people))
        yield from _totals("total_undercount", censuses, census, 100 * (people - counts), people)
        if census:
            earlier, now = (
                _totals("", censuses, k, 100 * (draws[k] - censuses.counts[k]), draws[k])
                for k in (census - 1, census)
            )
            for was, item in zip(earlier, now, strict=True):
                yield replace(item, name="undercount_change", draws=item.draws - was.draws)


def components(model: CohortModel, accounts: Accounts) -> Iterator[Quantity]:
    """Births, deaths and migration. A period's flows carry the year and ages of its end."""
    censuses = model.censuses
    for period, flows in enumerate(accounts.flows):
        census = period + 1
        for name, counts in (("deaths", flows.deaths), ("net_migration", flows.net_migrants)):
            yield from _by_age(name, censuses, census, counts)
            yield from _totals(f"total_{name}", censuses, census, counts)
        yield from _totals("total_births", censuses, census, flows.births)
        migrants, lived = 1000 * flows.net_migrants, flows.person_years
        yield from _by_age("net_migration_rate", censuses, census, migrants / lived)
        yield from _totals("total_net_migration_rate", censuses, census, migrants, lived)
        when = (censuses.years[census], censuses.dates[census], censuses.everyone_as)
        yield Quantity("in_migration_rate", *when, 1000 * accounts.in_migration[:, period])
        yield Quantity("out_migration_rate", *when, 1000 * accounts.out_migration[:, period])
        yield from _fertility(model, period, flows.tfr)
    for census, (year, date) in enumerate(zip(censuses.years, censuses.dates, strict=True)):
        for position, sex in enumerate(censuses.sexes):
            rates = accounts.death_rates[:, census, position]
            yield Quantity("death_rate", year, date, sex, rates, DEATH_EDGES)
            years_lived = life_table(DEATH_EDGES[:-1], rates, sex).person_years.sum(axis=-1)
            yield Quantity("life_expectancy", year, date, sex, years_lived)


def summarise(quantities: Iterable[Quantity], stage: str) -> pd.DataFrame:
    listed = list(quantities)
    edges = [np.full(2, np.nan) if item.edges is None else item.edges for item in listed]
    rows = [len(limits) - 1 for limits in edges]
    spans = np.concatenate([np.diff(limits) for limits in edges])
    # Sorting is much quicker where each row lies in one piece.
    draws = np.empty((sum(rows), len(listed[0].draws)))
    np.concatenate([np.atleast_2d(item.draws.T) for item in listed], out=draws)
    draws.sort(axis=1)
    ranks = np.round(np.array(levels(*QUANTILES)) * (draws.shape[1] - 1)).astype(int)
    return pd.DataFrame(
        {
            "quantity": np.repeat([item.name for item in listed], rows),
            "stage": stage,
            "year": np.repeat([item.year for item in listed], rows),
            "sex": np.repeat([item.sex for item in listed], rows),
            "age": pd.array(np.concatenate([limits[:-1] for limits in edges]), dtype="Int64"),
            "age_span": pd.array(np.where(np.isinf(spans), np.nan, spans), dtype="Int64"),
            **dict(zip(QUANTILES, draws[:, ranks].T, strict=True)),
            "mean": draws.mean(axis=1),
            "date": np.repeat([round(item.date, 2) for item in listed], rows),
        }
    )


def _by_age(name: str, censuses: Censuses, census: int, draws: Floats) -> Iterator[Quantity]:
    when, edges = (censuses.years[census], censuses.dates[census]), censuses.edges(census)
    for position, sex in enumerate(censuses.sexes):
        yield Quantity(name, *when, sex, draws[:, position], edges)


def _totals(
    name: str, censuses: Censuses, census: int, counts: Floats, per: Floats | None = None
) -> Iterator[Quantity]:
    """The sum over ages of `counts`, over that of `per`: for each sex, and for both."""
    chosen = {sex: [position] for position, sex in enumerate(censuses.sexes)}
    by_sex = counts @ np.ones(counts.shape[-1])
    bases = None if per is None else per @ np.ones(per.shape[-1])
    for sex, positions in (chosen | {censuses.everyone_as: [*range(len(chosen))]}).items():
        total = by_sex[:, positions].sum(axis=1)
        if bases is not None:
            total = total / bases[:, positions].sum(axis=1)
        yield Quantity(name, censuses.years[census], censuses.dates[census], sex, total)


def _fertility(model: CohortModel, period: int, tfr: Floats) -> Iterator[Quantity]:
    """Fertility while each of the later census's age groups was being born, earliest first."""
    cohorts, schedules = model.censuses.cohorts, model.births.periods[period].schedules
    slices = cohorts.born_in(period)
    spans = cohorts.membership(period + 1)[slices].T * np.diff(cohorts.bounds)[slices]
    for span in spans[spans.any(axis=1)][::-1]:
        weights = span / span.sum()
        date = model.censuses.dates[0] - cohorts.middles[slices] @ weights
        yield Quantity("tfr", int(date), date, "female", tfr @ weights)
        rates = (tfr * weights) @ schedules.T
        yield Quantity("fertility_rate", int(date), date, "female", rates, MOTHERS_EDGES)
