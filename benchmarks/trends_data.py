"""The reference data of the trends studies, and their world fits, kept so that none runs twice."""

import argparse
import pickle
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.cli.fit_world import usable_observations
from popest_core.cli.output import progress_bar
from popest_core.methods.trends.world_fit import Sampling, WorldFit
from popest_core.methods.trends.world_sampling import (
    WorldPosterior,
    evidence_by_country,
    fit_world,
    sample_world,
)
from popest_core.progress import Progress

FOLDER = REFERENCE_DATA / "world"

_WORLD = "900"

T = TypeVar("T")


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv", dtype={"area_id": str})


def revision(year: int, name: str = "tfr_five_year", value: str = "tfr") -> pd.DataFrame:
    """A column of one revision of World Population Prospects, period start by country."""
    rows = read(name).query("revision == @year and area_id != @_WORLD")
    return rows.pivot(index="period_start", columns="area_id", values=value)


def draws_folder(description: str | None) -> Path | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--draws", type=Path, help="keep the fits in this folder, and reuse them")
    return parser.parse_args().draws


def kept(name: str, folder: Path | None, fit: Callable[[Progress], T]) -> T:
    """What `fit` returns, from the folder if it has run before."""
    path = folder and folder / f"{name}.pickle"
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    started, cpu = time.perf_counter(), time.process_time()
    with progress_bar() as progress:
        fitted = fit(progress)
    minutes, cpu_minutes = (time.perf_counter() - started) / 60, (time.process_time() - cpu) / 60
    print(f"Fitted {name} in {minutes:.1f} minutes ({cpu_minutes:.1f} CPU-minutes)", flush=True)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(fitted))
    return fitted


def world_posterior(
    name: str, series: pd.DataFrame, observations: pd.DataFrame | None, folder: Path | None
) -> WorldPosterior:
    evidence = {} if observations is None else evidence_by_country(observations, series)
    return kept(name, folder, partial(sample_world, series, evidence, Sampling()))


def uncertain_world(folder: Path | None) -> tuple[WorldFit, WorldPosterior]:
    """What `popest fit-world --observations` does with the UN's observations to 2018."""
    observations = usable_observations(FOLDER / "tfr_observations_2019.csv")
    return kept("uncertain_world", folder, partial(fit_world, observations, Sampling()))


def accuracy(rows: pd.DataFrame) -> str:
    """The median's mean absolute error, and the coverage of the 80% and 95% intervals."""
    error = (rows["q50"] - rows["truth"]).abs().mean()
    within_80 = rows["truth"].between(rows["q10"], rows["q90"]).mean()
    within_95 = rows["truth"].between(rows["q025"], rows["q975"]).mean()
    return (
        f"error {error:.3f}, coverage {within_80:.1%} and {within_95:.1%} of {len(rows):,} values"
    )
