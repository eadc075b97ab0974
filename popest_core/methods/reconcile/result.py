"""A reconciliation's result, whichever engine drew it."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.conflicts import cross_projections, disagreements
from popest_core.methods.reconcile.melding import (
    DRAWS,
    LEAST_EFFECTIVE_DRAWS,
    Melded,
    balanced_normal,
)
from popest_core.methods.reconcile.model import CohortModel, meld
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quantities import components, populations, summarise, undercounts

_CONFLICTS_NAMED = 4


@dataclass(frozen=True, eq=False)
class Reconciliation(Result):
    years: tuple[int, ...]
    # The sexes that have figures by age, and the name for all of them together.
    sexes: tuple[Sex, ...]
    everyone: Sex
    # One row per quantity, stage, year, sex and age, with its quantiles.
    estimates: pd.DataFrame
    disagreements: pd.DataFrame
    projections: pd.DataFrame
    priors: pd.DataFrame
    # Each draw is a whole account, so this holds for every cohort.
    effective_draws: float
    premodel: Premodel
    # MCMC's draws cannot be made again quickly, and stay in its `FullFit`.
    by_mcmc: bool = False

    def rows(self, quantity: str, stage: str = "postmodel", sex: str | None = None) -> pd.DataFrame:
        table = self.estimates
        chosen = (table["quantity"] == quantity) & (table["stage"] == stage)
        return table[chosen if sex is None else chosen & (table["sex"] == sex)]

    def notes(self) -> list[Note]:
        found = []
        conflicts = self.disagreements[self.disagreements["conflict"]]
        if len(conflicts):
            named = [
                f"{PEOPLE[row.sex]} aged {row.ages} in {row.year} ({_size_of_gap(row)})"
                for row in conflicts.sort_values("score", ascending=False).itertuples()
            ]
            more = len(named) - _CONFLICTS_NAMED
            found.append(
                "Census and projection differ by more than the priors allow for "
                f"{', '.join(named[:_CONFLICTS_NAMED])}{f' and {more} more' * (more > 0)}. "
                "Bands there may be too narrow."
            )
        if self.effective_draws < LEAST_EFFECTIVE_DRAWS:
            found.append(
                f"Only {self.effective_draws:.0f} draws are effective, and {LEAST_EFFECTIVE_DRAWS} "
                "are needed. The bands rest on a normal approximation instead of those few draws: "
                "treat them as rough, and run the full engine."
            )
        return [*self.premodel.notes(), *map(Note, found)]

    def draws(self) -> Draws | None:
        """The very draws behind the postmodel quantiles, made again from the seed."""
        if self.by_mcmc:
            return None
        model = CohortModel.of(self.premodel)
        scores = meld(model, self.premodel.settings).scores
        return Accounts.of(model, scores).as_draws(model.censuses)

    def headlines(self) -> list[Headline]:
        def headline(label: str, row: pd.Series, unit: str, decimals: int) -> Headline:
            source = "Postmodel median, from melding the censuses with births, deaths and migration"
            return Headline(label, row["q50"], unit, row["q10"], row["q90"], decimals, source)

        missed = self.rows("total_undercount", sex=self.everyone).set_index("year")
        people = self.rows("total_population", sex=self.everyone).iloc[-1]
        migration = self.rows("total_net_migration_rate", sex=self.everyone).iloc[-1]
        who, (*_, start, end) = PEOPLE[self.everyone], self.years
        scale, unit, decimals = (1e6, f"million {who}", 2) if people["q50"] >= 1e6 else (1, who, 0)
        return [
            *(
                headline(f"Undercount {y}", missed.loc[y], f"% of {who}", 1)
                for y in self.years[::-1]
            ),
            headline(f"Population {end}", people[["q10", "q50", "q90"]] / scale, unit, decimals),
            headline("Net migration", migration, f"per 1,000 a year, {start}–{end}", 1),
            Headline(
                "Effective draws",
                self.effective_draws,
                f"in every cohort; {LEAST_EFFECTIVE_DRAWS} are needed",
                decimals=0,
                source="How many independent draws the weighted draws are worth",
            ),
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Estimates": self.estimates,
            "Census against projection": self.disagreements,
            "Projected and back-projected": self.projections,
            "Priors": self.priors,
        }


@dataclass(frozen=True, eq=False)
class LabReconciliation(Reconciliation):
    """`estimates` has a further stage, "true"."""

    def accuracy(self) -> pd.DataFrame:
        """For each stage, how far the age groups are from the truth."""
        truth = self.rows("population", "true")["q50"].to_numpy()
        rows = []
        for stage in ("observed", "premodel", "postmodel"):
            found = self.rows("population", stage)
            error = 100 * abs(found["q50"] - truth).sum() / truth.sum()
            inside = 100 * ((found["q10"] <= truth) & (truth <= found["q90"])).mean()
            rows.append((stage, error, np.nan if stage == "observed" else inside))
        return pd.DataFrame(rows, columns=["stage", "error_percent", "inside_80_percent"])

    def headlines(self) -> list[Headline]:
        errors = self.accuracy().set_index("stage")
        source = "The age groups' absolute errors, as a share of the true population"
        scores = [
            Headline(label, errors.at[stage, "error_percent"], "% of people", source=source)
            for label, stage in (("Error after melding", "postmodel"), ("Error before", "premodel"))
        ]
        inside = errors.at["postmodel", "inside_80_percent"]
        covered = Headline("Truth in the 80% band", inside, "% of age groups", decimals=0)
        latest_undercount, *_, effective_draws = super().headlines()
        return [*scores, covered, latest_undercount, effective_draws]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return super().unmarked_tables() | {"Accuracy": self.accuracy()}


def tabulate(premodel: Premodel, model: CohortModel, melded: Melded) -> Reconciliation:
    """The melded draws in tables, beside the counts and the premodel's draws."""
    censuses, wanted = model.censuses, premodel.settings.sex
    random = np.random.default_rng([premodel.settings.seed, 1])

    before, after = (
        Accounts.of(model, balanced_normal(model.size, random)),
        Accounts.of(model, melded.scores),
    )
    # Before melding, a later population is known from its own census alone.
    alone = [before.populations[0]] + [
        prior.population(balanced_normal(prior.size, random)).reshape(
            DRAWS, len(censuses.sexes), -1
        )
        for prior in model.coverage[1:]
    ]
    projected = populations(censuses, before.populations, "projected_population")
    stages = {
        "observed": populations(
            censuses, [counts[None] for counts in censuses.counts], "population"
        ),
        "premodel": chain(
            populations(censuses, alone, "population"),
            undercounts(censuses, alone),
            (item for item in projected if item.year != censuses.years[0]),
            components(model, before),
        ),
        "postmodel": chain(
            populations(censuses, after.populations, "population"),
            undercounts(censuses, after.populations),
            components(model, after),
        ),
    }
    estimates = pd.concat([summarise(items, stage) for stage, items in stages.items()])
    later = np.hstack([people.reshape(DRAWS, -1) for people in before.populations[1:]])
    tables = [estimates, disagreements(model, np.log(later + 1e-300)), cross_projections(model)]
    sexes, everyone = censuses.sexes, censuses.everyone_as
    if wanted == "male":
        sexes, everyone = (wanted,), wanted
        tables = [table[_about_men(table)] for table in tables]
    estimates, gaps, projections = (table.reset_index(drop=True) for table in tables)
    estimates.insert(0, "area_id", premodel.area_id)
    return Reconciliation(
        censuses.years,
        sexes,
        everyone,
        estimates,
        gaps,
        projections,
        premodel.priors_table(),
        melded.effective_draws,
        premodel,
    )


def _size_of_gap(row: Any) -> str:
    if abs(row.gap_percent) >= abs(row.unexplained_percent):
        return f"{row.gap_percent:+.0f}%"
    return f"{row.unexplained_percent:+.0f}% beside the other cohorts"


def _about_men(table: pd.DataFrame) -> pd.Series:
    """Men's rows, and the rates that are theirs as much as women's."""
    shared = ["tfr", "fertility_rate", "in_migration_rate", "out_migration_rate"]
    return (table["sex"] == "male") | ("quantity" in table and table["quantity"].isin(shared))
