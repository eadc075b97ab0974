"""Reconciling the areas in view in one model, and adding them up draw by draw."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial, reduce
from itertools import chain
from typing import TypeVar

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws
from popest_core.datasets.place import Place
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.methods.reconcile.accounts import Accounts, Flows
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.quantities import components, populations, summarise, undercounts
from popest_core.methods.reconcile.together.common_rates import WithCommonRates
from popest_core.methods.reconcile.together.drawing import Common, Drawn, each_batch
from popest_core.methods.reconcile.together.joint import Joint, Mode
from popest_core.methods.reconcile.together.settings import TogetherSettings
from popest_core.methods.reconcile.yearly import Timeline, yearly_table
from popest_core.parallel import BATCH, executor_for
from popest_core.progress import Progress, silent

T = TypeVar("T")

# The whole's net migration is shared out among the areas, but not its moves in and out.
_GROSS_FLOWS = ("in_migration_rate", "out_migration_rate")


def estimates_together(
    place: Place, settings: TogetherSettings, progress: Progress = silent
) -> tuple[Joint, Mode, pd.DataFrame]:
    """The joint model, its mode, and the table of the whole and then of each part."""
    joint, mode, batches = _fit(place, settings, partial(_estimates, settings.sex), progress)
    total = reduce(_Tally.plus, (tally for _, tally in batches))
    whole = _table(joint.whole.area_id, joint.model, total.before, total.accounts(), settings.sex)
    return joint, mode, pd.concat([whole, *(table for table, _ in batches)], ignore_index=True)


def yearly_together(
    place: Place, settings: TogetherSettings, progress: Progress = silent
) -> pd.DataFrame:
    """Mid-year populations by single age. In each draw the whole's are the sum of the parts'."""
    joint, _, batches = _fit(place, settings, partial(_yearly, settings.sex), progress)
    total = sum((draws for _, draws in batches), np.zeros(1))
    whole = yearly_table(joint.whole.area_id, joint.whole.censuses, total, settings.sex)
    return pd.concat([whole, *(table for table, _ in batches)], ignore_index=True)


def draws_together(place: Place, settings: TogetherSettings) -> Draws:
    """The names of one area's draws, with a first axis `area` that starts with the whole."""
    joint, _, batches = _fit(place, settings, _draws, silent)
    total = reduce(_Tally.plus, (tally for _, tally in batches))
    each = [total.accounts().as_draws(joint.whole.censuses), *chain(*(own for own, _ in batches))]
    variables = {
        name: (["area", *axes], np.stack([draws.variables[name][1] for draws in each], axis=1))
        for name, (axes, _) in each[0].variables.items()
        if name not in _GROSS_FLOWS
    }
    areas = [joint.whole.area_id, *(part.area_id for part in joint.parts)]
    return Draws(variables, {"area": areas, **each[0].coordinates})


def _fit(
    place: Place,
    settings: TogetherSettings,
    work: Callable[[Common, Sequence[Drawn]], T],
    progress: Progress,
) -> tuple[Joint, Mode, list[T]]:
    with executor_for(len(place.in_view)) as executor:
        joint = Joint.of(place, settings, executor, lambda share, step: progress(share / 2, step))
        progress(0.5, "Making the areas agree")
        mode, batches = joint.find_mode(), []
        for batch in each_batch(joint, mode, executor, work):
            batches.append(batch)
            done = min(BATCH * len(batches) / len(joint.parts), 1)
            progress((1 + done) / 2, "Drawing each area's accounts")
    return joint, mode, batches


@dataclass(frozen=True, eq=False)
class _Tally:
    """Draws that add up over areas. Rates stand as their numerators and denominators."""

    before: list[Floats]
    populations: list[Floats]
    # For each period: the counts of `Flows`, and the births that a TFR of 1 would give.
    flows: list[Floats]
    mothers: list[Floats]
    fertile: list[Floats]
    # By census date: the people counted in the group that holds each of DEATH_AGES.
    exposed: list[Floats]
    dying: list[Floats]

    @classmethod
    def of(cls, model: WithCommonRates, before: list[Floats], accounts: Accounts) -> "_Tally":
        censuses, steps = model.censuses, model.usual
        mothers = [
            step.start @ born.mothers_before + step.end @ born.mothers_after
            for step, born in zip(steps, model.births.periods, strict=True)
        ]
        exposed = [
            counts[:, np.searchsorted(ages, DEATH_AGES, side="right") - 1] + 1e-9
            for ages, counts in zip(censuses.ages, censuses.counts, strict=True)
        ]
        return cls(
            before,
            list(accounts.populations),
            [
                np.array([f.before, f.births, f.deaths, f.net_migrants, f.person_years])
                for f in accounts.flows
            ],
            mothers,
            [women * flows.tfr for women, flows in zip(mothers, accounts.flows, strict=True)],
            exposed,
            [people * accounts.death_rates[:, date] for date, people in enumerate(exposed)],
        )

    def plus(self, other: "_Tally") -> "_Tally":
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return _Tally(*([*map(np.add, *pair)] for pair in pairs))

    def accounts(self) -> Accounts:
        flows = tuple(
            Flows(*counts, tfr=births / mothers)  # type: ignore[misc]
            for counts, births, mothers in zip(self.flows, self.fertile, self.mothers, strict=True)
        )
        rates = np.stack([*map(np.divide, self.dying, self.exposed)], axis=1)
        unknown = np.full((len(rates), len(flows)), np.nan)
        return Accounts(tuple(self.populations), flows, rates, unknown, unknown)


def _tallied(common: Common, areas: Sequence[Drawn]) -> Iterator[tuple[Drawn, Accounts, _Tally]]:
    for area in areas:
        accounts = area.accounts(common)
        yield area, accounts, _Tally.of(area.part.model, area.before(common), accounts)


def _estimates(wanted: str, common: Common, areas: Sequence[Drawn]) -> tuple[pd.DataFrame, _Tally]:
    tables, tallies = [], []
    for area, accounts, tally in _tallied(common, areas):
        tables.append(_table(area.part.area_id, area.part.model, tally.before, accounts, wanted))
        tallies.append(tally)
    return pd.concat(tables), reduce(_Tally.plus, tallies)


def _draws(common: Common, areas: Sequence[Drawn]) -> tuple[list[Draws], _Tally]:
    found = list(_tallied(common, areas))
    draws = [accounts.as_draws(area.part.model.censuses) for area, accounts, _ in found]
    return draws, reduce(_Tally.plus, (tally for *_, tally in found))


def _yearly(wanted: str, common: Common, areas: Sequence[Drawn]) -> tuple[pd.DataFrame, Floats]:
    tables, total = [], np.zeros(1)
    for area in areas:
        censuses = area.part.model.censuses
        timeline = Timeline.of(censuses, area.accounts(common))
        # A large or small cohort is much the same in all of a country's areas.
        draws = timeline.single_ages(
            area.random(common, 1), np.random.default_rng([common.seed, 1, 0])
        )
        tables.append(yearly_table(area.part.area_id, censuses, draws, wanted))
        total = total + draws
    return pd.concat(tables), total


def _table(
    area_id: str, model: CohortModel, before: list[Floats], after: Accounts, wanted: str
) -> pd.DataFrame:
    censuses = model.censuses
    stages = {
        "observed": populations(censuses, [c[None] for c in censuses.counts], "population"),
        "premodel": chain(
            populations(censuses, before, "population"), undercounts(censuses, before)
        ),
        "postmodel": chain(
            populations(censuses, after.populations, "population"),
            undercounts(censuses, after.populations),
            (item for item in components(model, after) if item.name not in _GROSS_FLOWS),
        ),
    }
    table = pd.concat([summarise(items, stage) for stage, items in stages.items()])
    if wanted == "male":
        table = table[(table["sex"] == "male") | table["quantity"].isin(["tfr", "fertility_rate"])]
    table.insert(0, "area_id", area_id)
    return table
