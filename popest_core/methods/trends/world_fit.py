"""A fit of all countries, thinned and saved so that projections need no sampler."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import BaseModel

from popest_core.core.result import Note
from popest_core.errors import InputError
from popest_core.intervals import levels
from popest_core.methods.trends.model import World
from popest_core.paths import DATA_FOLDER

R_HAT_LIMIT = 1.05

_RECORD_FILE = "fit.json"
_TABLES = ("draws", "outlook", "diagnostics", "observations")


class Sampling(BaseModel, frozen=True):
    chains: int = 4
    tune: int = 500
    draws: int = 2000
    seed: int = 1


class FitRecord(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    series: str
    countries: int
    sampling: Sampling
    divergences: int
    # How many observations it rests on, if they are not kept with it.
    omitted_observations: int = 0


@dataclass(frozen=True, eq=False)
class WorldFit:
    record: FitRecord
    # One row per draw, one column per field of `World`.
    draws: pd.DataFrame
    # Quantiles of TFR by `area_id` and `period_start`.
    outlook: pd.DataFrame
    # R-hat and effective draws of the world's parameters and of past TFR, before thinning.
    diagnostics: pd.DataFrame
    # The observations that it rests on; none if the past was taken as exact.
    observations: pd.DataFrame

    @property
    def world(self) -> World:
        return World(*(self.draws[name].to_numpy(float) for name in World._fields))

    @property
    def converged(self) -> bool:
        return bool((self.diagnostics["r_hat"] < R_HAT_LIMIT).all())

    def parameters(self) -> pd.DataFrame:
        """Each world parameter's median and 80% interval, with its diagnostics."""
        columns = ["q10", "q50", "q90"]
        table = self.draws.quantile(levels(*columns)).set_axis(columns).T
        checks = self.diagnostics.set_index("parameter")[["r_hat", "effective_draws"]]
        table = table.join(
            checks.loc[[f"world [{name}]" for name in table.index]].set_axis(table.index)
        )
        return table.rename_axis("parameter").reset_index()

    def describe(self) -> str:
        record, sampling = self.record, self.record.sampling
        count = len(self.observations) + record.omitted_observations
        past = f"with {count:,} observations of the past" if count else "taken as exact"
        return (
            f"Fitted to {record.countries} countries of {record.series}, {past}: "
            f"{sampling.chains} chains of {sampling.draws:,} draws, thinned to "
            f"{len(self.draws):,}. Worst R-hat {self.diagnostics['r_hat'].max():.3f}, least "
            f"effective draws {self.diagnostics['effective_draws'].min():,.0f}, "
            f"divergent draws {record.divergences:,}."
        )

    def notes(self) -> list[Note]:
        notes = [Note(self.describe(), "background")]
        if not self.converged:
            text = f"The world fit's chains disagree: R-hat should be under {R_HAT_LIMIT}."
            notes.append(Note(f"{text} Run popest fit-world with more --draws."))
        return notes

    def without_observations(self) -> "WorldFit":
        """Only what was computed, for observations that may not be passed on."""
        record = self.record.model_copy(update={"omitted_observations": len(self.observations)})
        return replace(self, record=record, observations=pd.DataFrame(self.observations.iloc[:0]))

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _RECORD_FILE).write_text(self.record.model_dump_json(indent=2) + "\n")
        for name in _TABLES:
            getattr(self, name).to_parquet(folder / f"{name}.parquet", compression="zstd")

    @classmethod
    def open(cls, folder: Path) -> "WorldFit":
        try:
            record = FitRecord.model_validate_json((folder / _RECORD_FILE).read_bytes())
            return cls(record, *(pd.read_parquet(folder / f"{name}.parquet") for name in _TABLES))
        except (OSError, ValueError):
            raise InputError(
                f"{folder} holds no world fit that this version can read. "
                "Make one with: popest fit-world --save FOLDER"
            ) from None


@cache
def bundled_fit(uncertain_past: bool = False) -> WorldFit:
    """Real observations show more noise than the UN's smooth series, so each past has its fit."""
    return WorldFit.open(DATA_FOLDER / ("trends-uncertain" if uncertain_past else "trends"))
