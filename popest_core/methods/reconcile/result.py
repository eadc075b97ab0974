"""A reconciliation's result, whichever engine drew it."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result, in_words
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.conflicts import cross_projections, disagreements
from popest_core.methods.reconcile.estimates import Estimates
from popest_core.methods.reconcile.findings import (
    Finding,
    PriorShares,
    ages_missed,
    better_census,
    prior_shares,
)
from popest_core.methods.reconcile.melding import (
    DRAWS,
    LEAST_EFFECTIVE_DRAWS,
    Melded,
    balanced_normal,
)
from popest_core.methods.reconcile.model import CohortModel, meld
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quantities import components, populations, summarise, undercounts
from popest_core.methods.reconcile.surprises import Surprise, surprises
from popest_core.methods.reconcile.yearly import YEARLY, Timeline, yearly_table

_CONFLICTS_NAMED = 4


@dataclass(frozen=True, eq=False)
class Reconciliation(Estimates, Result):
    disagreements: pd.DataFrame
    projections: pd.DataFrame
    priors: pd.DataFrame
    # Each draw is a whole account, so this holds for every cohort.
    effective_draws: float
    premodel: Premodel
    timeline: Timeline
    # MCMC's draws cannot be made again quickly, and stay in its `FullFit`.
    by_mcmc: bool = False
    findings: tuple[Finding, ...] = ()
    prior_shares: PriorShares | None = None
    surprises: tuple[Surprise, ...] = ()

    def yearly(self) -> pd.DataFrame:
        """Mid-year populations between the censuses, by single age and sex."""
        settings = self.premodel.settings
        draws = self.timeline.single_ages(*np.random.default_rng([settings.seed, 3]).spawn(2))
        return yearly_table(self.premodel.area_id, self.premodel.censuses, draws, settings.sex)

    def finding(self) -> str:
        year = self.years[-1]
        row = self.before_and_after().set_index("figure").loc[f"Population {year}"]
        people, low, high, counted = map(
            in_words, row[["after", "after_q10", "after_q90", "counted"]]
        )
        text = (
            f"Reconciled, there were about {people} "
            f"{PEOPLE[self.everyone]} in {year} (80% interval {low} to {high}), against {counted} "
            "counted."
        )
        fuller = [each.text for each in self.findings[-1:] if each.learned]
        caveat = [self.prior_shares.in_brief] if self.prior_shares else []
        return " ".join([text, *fuller, *caveat])

    def notes(self) -> list[Note]:
        found = [str(surprise) for surprise in self.surprises]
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
                f"Bands there may be too narrow. {_cause_of_conflict(conflicts)}"
            )
        if self.effective_draws < LEAST_EFFECTIVE_DRAWS:
            found.append(
                f"Only {self.effective_draws:.0f} draws are effective, and {LEAST_EFFECTIVE_DRAWS} "
                "are needed. The bands rest on a normal approximation instead of those few draws: "
                "treat them as rough, and run the full engine."
            )
        shares = [Note(str(self.prior_shares), "remark")] if self.prior_shares else []
        return [*self.premodel.notes(), *map(Note, found), *shares]

    def draws(self) -> Draws | None:
        """The very draws behind the postmodel quantiles, made again from the seed."""
        if self.by_mcmc:
            return None
        model = CohortModel.of(self.premodel)
        scores = meld(model, self.premodel.settings).scores
        return Accounts.of(model, scores).as_draws(model.censuses)

    def before_and_after(self) -> pd.DataFrame:
        """Each headline figure as counted, before melding and after it, in the headlines' order."""
        who, (*_, start, end) = PEOPLE[self.everyone], self.years
        figures = [
            ("Change in undercount", "undercount_change", end, f"points, {start}–{end}"),
            *((f"Undercount {y}", "total_undercount", y, f"% of {who}") for y in self.years[::-1]),
            (f"Population {end}", "total_population", end, who),
            ("Net migration", "total_net_migration_rate", end, f"per 1,000 a year, {start}–{end}"),
        ]
        totals = self.estimates[self.estimates["age"].isna()]
        totals = totals[totals["sex"] == self.everyone]
        keys = zip(totals["quantity"], totals["year"], totals["stage"], strict=True)
        found = dict(zip(keys, totals[["q50", "q10", "q90"]].to_numpy(), strict=True))
        rows = [
            (
                label,
                unit,
                found.get((quantity, year, "observed"), [np.nan])[0],
                *found[quantity, year, "premodel"],
                *found[quantity, year, "postmodel"],
            )
            for label, quantity, year, unit in figures
        ]
        stages = [f"{stage}{end}" for stage in ("before", "after") for end in ("", "_q10", "_q90")]
        return pd.DataFrame(rows, columns=["figure", "unit", "counted", *stages])

    def headlines(self) -> list[Headline]:
        return [
            *map(_headline, self.before_and_after().itertuples()),
            Headline(
                "Effective draws",
                self.effective_draws,
                f"in every cohort; {LEAST_EFFECTIVE_DRAWS} are needed",
                decimals=0,
                source="How many independent draws the weighted draws are worth",
                diagnostic=True,
            ),
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Estimates": self.estimates,
            "Census against projection": self.disagreements,
            "Projected and back-projected": self.projections,
            "Priors": self.priors,
            "Before and after": self.before_and_after(),
            "Findings": pd.DataFrame(
                [(each.topic, each.text) for each in self.findings], columns=["topic", "finding"]
            ),
            YEARLY: self.yearly(),
        }


@dataclass(frozen=True, eq=False)
class LabReconciliation(Reconciliation):
    """`estimates` has a further stage, "true"."""

    def finding(self) -> str:
        after, before = (f"{line.value:.1f}%" for line in self.headlines()[:2])
        return f"Reconciling takes the age groups' error from {before} of the people to {after}."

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
        _, latest_undercount, *_, effective_draws = super().headlines()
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
        Timeline.of(censuses, after),
        findings=(
            ages_missed(censuses, sexes, alone, after.populations),
            better_census(censuses, sexes, after.populations),
        ),
        prior_shares=prior_shares(model, premodel.settings, melded.scores, after.populations),
        surprises=tuple(surprises(premodel, estimates, everyone)),
    )


def _headline(row: Any) -> Headline:
    scale, unit, decimals = 1.0, row.unit, 1
    if row.counted > 0:
        scale, unit, decimals = (1e6, f"million {unit}", 2) if row.after >= 1e6 else (1, unit, 0)
    value, low, high = np.array([row.after, row.after_q10, row.after_q90]) / scale
    before, counted = (f"{number / scale:z,.{decimals}f}" for number in (row.before, row.counted))
    context = f"Counted {counted}; prior {before}" if row.counted > 0 else f"Prior {before}"
    source = "The median after melding the censuses with births, deaths and migration"
    return Headline(row.figure, value, unit, low, high, decimals, source, context=context)


def _cause_of_conflict(conflicts: pd.DataFrame) -> str:
    age = conflicts.at[conflicts["score"].idxmax(), "age"]
    if age >= 65:
        return (
            "At old ages the usual causes are overstated ages, wrong death rates and retirees' "
            "moves: widen “Overcount at old ages”, the mortality ranges or the room for retirees."
        )
    if age < 10:
        return (
            "Among children the usual causes are their undercount and wrong births: widen "
            "“Extra undercount of children” or the fertility ranges."
        )
    return (
        "The usual causes are migration and misreported ages: raise “Doubt about migrants' ages” "
        "or “Error of a single age group”."
    )


def _size_of_gap(row: Any) -> str:
    if not -90 < row.gap_percent < 100 or abs(row.unexplained_percent) >= 100:
        return f"{row.counted:,.0f} counted, {row.projected:,.0f} projected"
    if abs(row.gap_percent) >= abs(row.unexplained_percent):
        return f"{row.gap_percent:+.0f}%"
    return f"{row.unexplained_percent:+.0f}% beside the other cohorts"


def _about_men(table: pd.DataFrame) -> pd.Series:
    """Men's rows, and the rates that are theirs as much as women's."""
    shared = ["tfr", "fertility_rate", "in_migration_rate", "out_migration_rate"]
    return (table["sex"] == "male") | ("quantity" in table and table["quantity"].isin(shared))
