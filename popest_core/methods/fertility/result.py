"""Fertility at a place: every area in view, and the chosen one up close."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result, Unused
from popest_core.datasets.areas import listed
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS, official_tfr
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE, PERSON
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.chosen_area import AreaDetail, advise, area_detail
from popest_core.methods.fertility.estimates import (
    METHODS,
    QUANTILES,
    bayesian_figures,
    estimate_tfr,
    fit_place,
    labelled_figures,
    ratio_figures,
)
from popest_core.methods.fertility.mortality import (
    child_mortality_priors,
    has_life_tables,
    unused_life_tables,
)
from popest_core.methods.fertility.quick import QuickFit, draw_tfr
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# What other methods may build on.
__all__ = [
    "METHODS",
    "FertilityResult",
    "SexResult",
    "estimate_fertility",
    "estimate_tfr",
    "table_notes",
]

MALE_PATTERN = Note(
    "The age pattern of men’s fertility comes from 19 low-fertility populations, most of them in "
    "Europe. Where men become fathers later, as in much of Africa and Asia, the men’s TFR comes "
    "out too low: raise the mean age of fathers and the spread of their ages.",
    "remark",
)

_POOL_DRAWS = 20_000
_DRAWS = 1000
# A relative gap from official figures that is worth explaining.
_NOTABLE_GAP = 0.03


@dataclass(frozen=True)
class SexResult:
    sex: ParentSex
    # The chosen area, then the other areas in view.
    areas: pd.DataFrame
    # The chosen area by each method: method, tfr, q10, q90, message.
    methods: pd.DataFrame
    # Which method suits it; empty where none gives a figure.
    advice: str
    # None where the chosen area has no estimate.
    detail: AreaDetail | None
    # The 10, 50 and 90% points of the areas' "mean" and "spread"; empty without pooling.
    pool: dict[str, Floats]
    # How many areas' own life tables were used.
    life_tables_used: int

    @property
    def chosen(self) -> pd.Series:
        return self.areas.iloc[0]

    @property
    def unit(self) -> str:
        return f"children per {PERSON[self.sex]}"


@dataclass(frozen=True)
class FertilityResult(Result):
    place: Place
    settings: FertilitySettings
    by_sex: dict[ParentSex, SexResult]
    # By sex and sampled area: q10, tfr and q90 from MCMC, each with its Monte Carlo `_error` and
    # the `quick_` engine's figure. Empty from the quick engine.
    engines: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def estimated_sexes(self) -> list[ParentSex]:
        """The sexes for which any area has an estimate."""
        return [sex for sex, part in self.by_sex.items() if part.areas["tfr"].notna().any()]

    @property
    def main(self) -> SexResult:
        return self.by_sex[self.estimated_sexes[0]]

    def in_view(self, part: SexResult) -> pd.DataFrame:
        return part.areas[part.areas["area_id"].isin(self.place.in_view)]

    def beside_official(self) -> pd.DataFrame:
        """The areas in view that have both an estimate and an official figure."""
        return self.in_view(self.main).dropna(subset=["tfr", "official"])

    def official_gap(self) -> str:
        """How the estimates in view compare with any official figures, and why they may differ."""
        if (rows := self.beside_official()).empty:
            return ""
        inside = rows["official"].between(rows["q10"], rows["q90"])
        gap = (rows["tfr"] - rows["official"]).median()
        excess = (rows["tfr"] / rows["official"]).median() - 1
        text = (
            f"The official figure lies inside the 80% interval in {inside.sum():,} of "
            f"{len(rows):,} areas. The middle area’s estimate is {abs(gap):.2f} "
            f"({abs(excess):.0%}) {'above' if gap > 0 else 'below'} it."
        )
        if abs(excess) < _NOTABLE_GAP:
            return text
        if (years := rows["official_years"].median()) < PERIOD_YEARS:
            text += (
                f" The official figures cover {years:.0f} of the five years that a pyramid "
                f"describes, so {'falling' if gap > 0 else 'rising'} fertility would open such a "
                "gap."
            )
        causes = (
            "births missed by the official source, five-year-olds counted as younger, or adults "
            "missed"
            if gap > 0
            else "young children missed by the count, or child mortality above your range"
        )
        return (
            f"{text} Possible causes include {causes}. If you trust the official figures for the "
            "same period, move “Children missed” until the gap closes; if you cannot tell, widen "
            "“Error shared by all areas”."
        )

    def headlines(self) -> list[Headline]:
        main, chosen = self.main, self.main.chosen
        period = f"{chosen['period_start']:.1f} to {chosen['period_end']:.1f}"
        model = "published" if self.settings.published else "calibrated"
        found = [
            Headline(
                f"TFR, {PEOPLE[sex]}",
                part.chosen["tfr"],
                part.unit,
                part.chosen["q10"],
                part.chosen["q90"],
                source=f"Posterior median of the {model} model, for the five years {period}.",
            )
            for sex, part in self.by_sex.items()
            if part.detail
        ]
        for name, (low, middle, high) in main.pool.items():
            label = "Mean of the areas" if name == "mean" else "Spread between areas"
            source = (
                "Of the areas’ true TFRs, learned by pooling; the spread is a standard deviation."
            )
            found.append(Headline(label, middle, main.unit, low, high, source=source))
        if main.detail:
            unit = f"% above {self.settings.threshold:g}"
            chance, source = 100 * chosen["chance_above"], "From the posterior distribution."
            found.append(
                Headline("Chance of a higher TFR", chance, unit, decimals=0, source=source)
            )
        elif not main.pool:
            median, source = main.areas["tfr"].median(), "The median of the areas’ estimates."
            found.append(Headline("TFR of the middle area", median, main.unit, source=source))
        if np.isfinite(chosen["official"]):
            unit = f"for {chosen['official_years']:.0f} of the 5 years"
            source = self.place.dataset.manifest.credit("official_tfr")
            found.append(Headline("Official TFR", chosen["official"], unit, source=source))
        if len(compared := self.beside_official()) > 1:
            gap = (compared["tfr"] - compared["official"]).median()
            source = "The median, over the areas in view, of our estimate minus the official TFR."
            found.append(
                Headline("Typical area’s gap", gap, "estimate minus official", source=source)
            )
        return found

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        def stacked(tables: dict[ParentSex, pd.DataFrame]) -> pd.DataFrame:
            return pd.concat(tables, names=["sex"]).reset_index("sex").reset_index(drop=True)

        parts = self.by_sex.items()
        tables = {
            "TFR by area": pd.concat([part.areas for _, part in parts], ignore_index=True),
            "Five methods": stacked({sex: part.methods for sex, part in parts}),
        }
        if details := {sex: part.detail for sex, part in parts if part.detail}:
            tables["Prior and posterior"] = stacked({s: d.densities for s, d in details.items()})
            tables["Rates by age"] = stacked({s: d.schedules for s, d in details.items()})
        if len(self.engines):
            tables["Engines compared"] = self.engines
        return tables

    def notes(self) -> list[Note]:
        name, parts = self.place.name, self.by_sex.values()
        messages = [part.chosen["message"] for part in parts]
        # Men's messages repeat what holds for both sexes.
        if messages[0] in messages[-1]:
            messages = messages[-1:]
        caveat = " ".join(filter(None, messages))
        return [
            *([Note(f"{name}: {caveat}")] if caveat else []),
            *([MALE_PATTERN] if "male" in self.estimated_sexes else []),
            *self._life_table_notes(),
            *self._engine_notes(),
            *(
                Note(f"{name} ({PEOPLE[p.sex]}): {p.advice}", "background")
                for p in parts
                if p.advice
            ),
            *([Note(gap, "background")] if (gap := self.official_gap()) else []),
            *_area_notes(pd.concat(part.areas.iloc[1:] for part in parts)),
        ]

    def draws(self) -> Draws:
        """TFR by sex and area from the quick engine; NaN where there is no estimate."""
        area_ids, sexes = self.place.area_ids, self.estimated_sexes
        random = np.random.default_rng(self.settings.seed)
        shared = random.standard_normal((_DRAWS, 1))
        counts = random.standard_normal((_DRAWS, len(area_ids)))
        tfr = np.full((_DRAWS, len(sexes), len(area_ids)), np.nan)
        for of_sex, sex in zip(tfr.swapaxes(0, 1), sexes, strict=True):
            for batch in fit_place(self.place, self.settings, sex)[1]:
                if len(batch.rows):
                    of_sex[:, batch.rows] = draw_tfr(
                        batch.fit, shared, counts[:, batch.rows], random
                    )
        return Draws({"tfr": (("sex", "area"), tfr)}, {"sex": sexes, "area": area_ids})

    def _life_table_notes(self) -> Iterator[Note]:
        if not (self.settings.life_tables and has_life_tables(self.place.dataset)):
            return
        for sex in self.estimated_sexes:
            used, areas = self.by_sex[sex].life_tables_used, self.by_sex[sex].areas["tfr"].count()
            replaced = {"child_mortality", "mortality_pattern", f"{sex}_adult_mortality"}
            if not used:
                yield unused_life_tables(sex, self.place.year)
            elif used < areas:
                yield Note(
                    f"{used:,} of {areas:,} areas use their own life tables for {PEOPLE[sex]}. "
                    "The others have no complete one, and keep the mortality priors.",
                    "remark",
                )
            elif names := sorted(replaced & set(self.settings.changes())):
                yield Unused(
                    f"Every area has its own life tables for {PEOPLE[sex]}, so their bTFR makes "
                    f"no use of: {', '.join(names)}.",
                    "remark",
                )

    def _engine_notes(self) -> Iterator[Note]:
        if sampled := len(self.engines):
            estimates = sum(part.areas["tfr"].count() for part in self.by_sex.values())
            yield Note(
                f"MCMC gave {sampled:,} of the {estimates:,} estimates; the column “engine” says "
                "which. Rates by age, unpooled figures and other years are the quick engine’s.",
                "remark",
            )


def table_notes(dataset: Dataset, table: pd.DataFrame) -> list[Note]:
    """What must be said of a table from `estimate_tfr`."""
    men = table.loc[table["sex"] == "male", "tfr"].notna().any()
    return [*([MALE_PATTERN] if men else []), *_area_notes(dataset.with_names(table))]


def _area_notes(rows: pd.DataFrame) -> list[Note]:
    noted = rows[rows["message"] != ""].drop_duplicates(["area_id", "sex", "message"])
    return [
        Note(f"{listed(names)} ({PEOPLE[sex]}): {message}", "background")
        for (sex, message), names in noted.groupby(["sex", "message"])["area_name"]
    ]


def estimate_fertility(place: Place, settings: FertilitySettings) -> FertilityResult:
    by_sex = {sex: _estimate_sex(place, settings, sex) for sex in settings.sexes}
    result = FertilityResult(place, settings, by_sex)
    if not result.estimated_sexes:
        reason = by_sex[settings.sexes[0]].areas["message"].iloc[-1]
        raise MissingDataError(
            f"No area in view has what a TFR for {place.year} needs. {reason} "
            "Choose another place or year, or add those counts."
        )
    return result


def _estimate_sex(place: Place, settings: FertilitySettings, sex: ParentSex) -> SexResult:
    dataset = place.dataset
    pyramids, batches = fit_place(place, settings, sex)
    mortality = child_mortality_priors(dataset, pyramids.index, settings)
    q5 = mortality["q5"].to_numpy()
    figures = {
        method: ratio_figures(pyramids, q5, method) for method in METHODS if method != "btfr"
    }
    areas = bayesian_figures(pyramids, batches)

    chance, unpooled = np.full((2, len(areas)), np.nan)
    detail = None
    pool: dict[str, Floats] = {}
    for batch in batches:
        chance[batch.rows] = 1 - batch.fit.posterior.below([settings.threshold])[:, 0]
        unpooled[batch.rows] = batch.fit.unpooled
        if 0 in batch.rows:
            detail = area_detail(batch.fit, 0)
        pool |= _pool_quantiles(batch.fit)
    official = official_tfr(dataset, pyramids.index, sex)
    methods = pd.DataFrame([table.iloc[0] for table in (*figures.values(), areas)])
    methods = methods.set_axis(pd.Index(METHODS.values(), name="method")).reset_index()
    areas = areas.assign(
        chance_above=chance.clip(0, 1),
        **{"unpooled": unpooled} if pool else {},
        official=official["mean"],
        official_years=official["count"],
        **{method: table["tfr"] for method, table in figures.items()},
        children=pyramids.children,
        adults=pyramids.all_parents,
        q5=q5,
        q5_source=mortality["source"],
    )
    areas = dataset.with_names(labelled_figures(dataset, areas, sex))
    advice = advise(pyramids, 0, q5[0]) if methods["tfr"].notna().any() else ""
    life_tables = sum(int(batch.fit.model.has_life_table.sum()) for batch in batches)
    return SexResult(sex, areas, methods, advice, detail, pool, life_tables)


def _pool_quantiles(fit: QuickFit) -> dict[str, Floats]:
    if fit.pool is None:
        return {}
    random = np.random.default_rng(fit.model.settings.seed)
    means, spreads = fit.pool.draw(random, _POOL_DRAWS)
    shared = np.exp(random.normal(0, fit.model.shared_sd, _POOL_DRAWS))
    draws = {"mean": means, "spread": spreads} if np.ptp(spreads) else {"mean": means}
    return {name: np.quantile(x * shared, list(QUANTILES.values())) for name, x in draws.items()}
