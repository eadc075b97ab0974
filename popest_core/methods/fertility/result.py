"""Fertility at a place: every area in view, and the chosen one up close."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result, Unused
from popest_core.datasets.areas import listed
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import official_credit
from popest_core.datasets.place import Place
from popest_core.demography.sexes import PEOPLE, PERSON
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.agreement import (
    Agreement,
    agreement_with_known,
    benchmark_note,
    official_gap,
)
from popest_core.methods.fertility.chosen_area import AreaDetail, advise, area_detail
from popest_core.methods.fertility.estimates import (
    METHODS,
    QUANTILES,
    Batch,
    bayesian_figures,
    estimate_tfr,
    fit_place,
    labelled_figures,
    ratio_figures,
)
from popest_core.methods.fertility.known import KnownTfr, official_means, period_of
from popest_core.methods.fertility.local_pooling import LocalPool
from popest_core.methods.fertility.mortality import (
    child_mortality_priors,
    has_life_tables,
    unused_life_tables,
)
from popest_core.methods.fertility.quick import QuickFit, draw_tfr
from popest_core.methods.fertility.scaling import Whole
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
    "Fathers’ ages are assumed. By default they follow the country’s fertility, its mothers’ ages "
    "and polygyny. With no country, or in the published model, they are those of low-fertility "
    "countries, which puts men’s TFR too low in much of Africa and Asia. Set them if you can.",
    "remark",
)

NO_BENCHMARK = (
    "Nothing is benchmarked: no area around these has such a TFR for these years. Give a figure of "
    "your own, or add known TFRs."
)

_POOL_DRAWS = 20_000
_DRAWS = 1000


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
    # What pooling drew the areas towards, which may fall short of what was asked; or empty.
    towards: str = ""
    # The areas with no neighbour in view, where the others were pooled with theirs.
    islands: tuple[str, ...] = ()
    # What the areas in view were scaled to, and by how much.
    benchmark: KnownTfr | None = None
    factor: float = 1.0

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
    # None where it is benchmarked, or no figure is known.
    agreement: Agreement | None = None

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
        return official_gap(self.beside_official(), self.main.benchmark is not None)

    def finding(self) -> str:
        main, chosen, areas = (
            self.main,
            self.main.chosen,
            self.in_view(self.main).dropna(subset="tfr"),
        )
        sentences = []
        if main.detail:
            sentences.append(
                f"In the five years to {self.place.year}, fertility in {self.place.name} was about "
                f"{chosen['tfr']:.2f} {main.unit} (80% interval {chosen['q10']:.2f} to "
                f"{chosen['q90']:.2f})."
            )
        if len(areas) > 1:
            low, high = areas.loc[areas["tfr"].idxmin()], areas.loc[areas["tfr"].idxmax()]
            sentences.append(
                f"Estimates run from {low['tfr']:.1f} in {low['area_name']} to {high['tfr']:.1f} "
                f"in {high['area_name']}."
            )
        return " ".join(sentences) or super().finding()

    def headlines(self) -> list[Headline]:
        main, chosen, dataset = self.main, self.main.chosen, self.place.dataset
        period = f"{chosen['period_start']:.1f} to {chosen['period_end']:.1f}"
        model = "published" if self.settings.published else "calibrated"
        found = [
            Headline(
                f"TFR, {PEOPLE[sex]}",
                part.chosen["tfr"],
                part.unit,
                part.chosen["q10"],
                part.chosen["q90"],
                source=f"Posterior median of the {model} model, for the five years {period}."
                + (f" Scaled to {part.benchmark.describe(dataset)}." if part.benchmark else ""),
            )
            for sex, part in self.by_sex.items()
            if part.detail
        ]
        for name, (low, middle, high) in main.pool.items():
            label = "Mean of the areas" if name == "mean" else "Spread between areas"
            source = (
                "Of the areas’ true TFRs, learned by pooling; the spread is a standard deviation."
            )
            if name == "spread" and main.towards != "all":
                label, source = "Local spread", f"{source} It is around the {main.towards}."
            found.append(Headline(label, middle, main.unit, low, high, source=source))
        if main.detail:
            label = f"Chance that it is above {self.settings.threshold:g}"
            chance, source = 100 * chosen["chance_above"], "From the posterior distribution."
            found.append(
                Headline(
                    label, chance, "%", decimals=0, source=source, formerly="Chance of a higher TFR"
                )
            )
        elif not main.pool:
            median, source = main.areas["tfr"].median(), "The median of the areas’ estimates."
            found.append(Headline("TFR of the middle area", median, main.unit, source=source))
        known = self.agreement.known if self.agreement else None
        if np.isfinite(chosen["official"]):
            years = chosen["official_years"]
            span = "one year only" if years == 1 else f"mean of {years:.0f} years"
            source = f"It is {period_of(years)}. {official_credit(dataset)}"
            found.append(Headline("Official TFR", chosen["official"], span, source=source))
        elif known and (known.area_id, known.sex) == (self.place.area_id, main.sex):
            source = f"It is {period_of(known.years)}, from World Population Prospects."
            found.append(Headline("UN’s TFR", known.tfr, "mean of 5 years", source=source))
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
        poor = self.agreement if self.agreement and self.agreement.is_poor else None
        return [
            *([Note(f"{name}: {caveat}")] if caveat else []),
            *([MALE_PATTERN] if "male" in self.estimated_sexes else []),
            *self._benchmark_notes(),
            *([Note(poor.describe(self.place.dataset), "background")] if poor else []),
            *self._pooling_notes(),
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

    def _benchmark_notes(self) -> Iterator[Note]:
        if self.settings.benchmark == "none":
            return
        if known := self.main.benchmark:
            yield benchmark_note(self.place.dataset, known, self.main.factor)
        elif self.settings.benchmark == "typed" and self.settings.benchmark_tfr is None:
            yield Unused("Nothing is benchmarked until you set “Known TFR of the enclosing area”.")
        else:
            yield Unused(NO_BENCHMARK)

    def _pooling_notes(self) -> Iterator[Note]:
        asked, used = self.settings.pool_towards, self.main.towards
        if used and used != asked:
            lacks = ["no two outlines touch"] * (asked == "neighbours")
            lacks += ["all lie in one larger area"] * (used == "all")
            instead = "all together" if used == "all" else "towards their parent areas"
            yield Note(
                f"Of these areas {' and '.join(lacks)}, so they are pooled {instead}.", "remark"
            )
        if self.main.islands:
            names = listed(self.place.dataset.areas.names[list(self.main.islands)])
            yield Note(f"With no neighbour in view, drawn towards the parent: {names}.", "remark")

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
    if settings.benchmark != "none":
        return result
    sex, chosen = result.main.sex, result.main.chosen["tfr"]
    agreement = agreement_with_known(
        place.dataset, place.area_ids, place.year, settings, sex, chosen
    )
    return replace(result, agreement=agreement)


def _estimate_sex(place: Place, settings: FertilitySettings, sex: ParentSex) -> SexResult:
    dataset = place.dataset
    pyramids, batches = fit_place(place, settings, sex)
    mortality = child_mortality_priors(dataset, pyramids.index, settings)
    q5 = mortality["q5"].to_numpy()
    figures = {
        method: ratio_figures(pyramids, q5, method) for method in METHODS if method != "btfr"
    }
    areas = bayesian_figures(pyramids, batches)

    chance, above_whole, unpooled = np.full((3, len(areas)), np.nan)
    area_ids = pyramids.index.get_level_values("area_id")
    detail, done = None, {}
    pool: dict[str, Floats] = {}
    for batch in batches:
        chance[batch.rows] = 1 - batch.fit.posterior.below([settings.threshold])[:, 0]
        unpooled[batch.rows] = batch.fit.unpooled
        if 0 in batch.rows:
            detail = area_detail(batch.fit, 0)
        pool |= _pool_quantiles(batch.fit)
        if (in_view := area_ids[batch.rows].isin(place.in_view)).any():
            done = _what_was_done(batch, area_ids[batch.rows])
        if in_view.sum() > 1:
            curves = batch.fit.unscaled[in_view]
            whole = Whole.of(curves, batch.fit.exposures[in_view])
            above_whole[batch.rows[in_view]] = whole.chance_above(curves, batch.fit.model.shared_sd)
    official = official_means(dataset, pyramids.index, sex)
    columns = ["tfr", "q10", "q90", "message"]
    methods = pd.DataFrame([table[columns].iloc[0] for table in (*figures.values(), areas)])
    methods = methods.set_axis(pd.Index(METHODS.values(), name="method")).reset_index()
    areas = areas.assign(
        chance_above=chance.clip(0, 1),
        chance_above_whole=above_whole,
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
    return SexResult(sex, areas, methods, advice, detail, pool, life_tables, **done)


def _what_was_done(batch: Batch, area_ids: pd.Index) -> dict[str, Any]:
    """The fields of a `SexResult` that say how the areas in view were pooled and scaled."""
    pool = batch.fit.pool
    towards = pool.graph.towards if isinstance(pool, LocalPool) else "all" if pool else ""
    islands = []
    if isinstance(pool, LocalPool) and towards == "neighbours":
        islands = area_ids[pool.graph.neighbours == 0].tolist()
    known = batch.benchmark.known if batch.benchmark else None
    return {
        "towards": towards,
        "islands": tuple(islands),
        "benchmark": known,
        "factor": batch.fit.factor,
    }


def _pool_quantiles(fit: QuickFit) -> dict[str, Floats]:
    if fit.pool is None:
        return {}
    random = np.random.default_rng(fit.model.settings.seed)
    means, spreads = fit.pool.draw(random, _POOL_DRAWS)
    sd = fit.scaling.sd if fit.scaling else fit.model.shared_sd
    shared = fit.factor * np.exp(random.normal(0, sd, _POOL_DRAWS))
    draws = {"mean": means, "spread": spreads} if np.ptp(spreads) else {"mean": means}
    return {name: np.quantile(x * shared, list(QUANTILES.values())) for name, x in draws.items()}
