"""Fertility at a place: every area in view, and the chosen one up close."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Headline
from popest_core.datasets.lookups import official_tfr
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE, PERSON
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.advice import advise
from popest_core.methods.fertility.child_mortality import child_mortality_priors
from popest_core.methods.fertility.detail import AreaDetail, area_detail
from popest_core.methods.fertility.estimates import (
    METHODS,
    QUANTILES,
    bayesian_figures,
    estimate_tfr,
    fit_batches,
    labelled_figures,
    model_of,
    ratio_figures,
)
from popest_core.methods.fertility.pyramids import read_pyramids
from popest_core.methods.fertility.quick import Fit
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

# What other methods may build on.
__all__ = ["FertilityResult", "SexResult", "estimate_fertility", "estimate_tfr"]

_POOL_DRAWS = 20_000


@dataclass(frozen=True)
class SexResult:
    sex: ParentSex
    # The chosen area, then the other areas in view.
    areas: pd.DataFrame
    # The chosen area by each method: method, tfr, q10, q90, message.
    methods: pd.DataFrame
    advice: str
    # None where the chosen area has no estimate.
    detail: AreaDetail | None
    # The 10, 50 and 90% points of the areas' "mean" and "spread"; empty without pooling.
    pool: dict[str, Floats]

    @property
    def chosen(self) -> pd.Series:
        return self.areas.iloc[0]

    @property
    def unit(self) -> str:
        return f"children per {PERSON[self.sex]}"


@dataclass(frozen=True)
class FertilityResult:
    place: Place
    settings: FertilitySettings
    by_sex: dict[ParentSex, SexResult]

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

    def tables(self) -> dict[str, pd.DataFrame]:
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
        return tables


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
    pyramids = read_pyramids(dataset, place.area_ids, [place.year], sex)
    batches = list(fit_batches(model_of(dataset, pyramids, settings), pyramids, place.in_view))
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
    return SexResult(sex, areas, methods, advise(pyramids, 0, q5[0]), detail, pool)


def _pool_quantiles(fit: Fit) -> dict[str, Floats]:
    if fit.pool is None:
        return {}
    random = np.random.default_rng(fit.model.settings.seed)
    means, spreads = fit.pool.draw(random, _POOL_DRAWS)
    shared = np.exp(random.normal(0, fit.model.shared_sd, _POOL_DRAWS))
    draws = {"mean": means, "spread": spreads} if np.ptp(spreads) else {"mean": means}
    return {name: np.quantile(x * shared, list(QUANTILES.values())) for name, x in draws.items()}
