"""`popest fit-world`: the fertility model for all countries together."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from popest_core.cli.output import OutOption, note, progress_bar, write_table
from popest_core.datasets.reading.plain_table import plain_table_at
from popest_core.demography.periods import PERIOD, within_periods
from popest_core.errors import InputError
from popest_core.mcmc.diagnostics import to_netcdf
from popest_core.methods.trends.inputs import OBSERVATIONS, observations_from
from popest_core.methods.trends.series import (
    LAST_ESTIMATED,
    OBSERVATION_COLUMNS,
    as_table,
    country_estimates,
)
from popest_core.methods.trends.world_fit import Sampling
from popest_core.methods.trends.world_sampling import fit_world

_USUAL = Sampling()


def command(
    save: Annotated[
        Path, typer.Option(metavar="DIR", help="Keep the fit here, for `popest project --fit`.")
    ] = Path("world-fit"),
    observations: Annotated[
        Path | None, typer.Option(help="A table of country, year, tfr, source and method.")
    ] = None,
    chains: Annotated[int, typer.Option(min=2)] = _USUAL.chains,
    tune: Annotated[int, typer.Option(min=100, help="Warm-up draws per chain.")] = _USUAL.tune,
    draws: Annotated[int, typer.Option(min=100, help="Draws per chain.")] = _USUAL.draws,
    seed: Annotated[int, typer.Option(min=0)] = _USUAL.seed,
    netcdf: Annotated[
        bool, typer.Option("--netcdf", help="Also keep every draw, as draws.nc (hundreds of MB).")
    ] = False,
    omit_observations: Annotated[
        bool, typer.Option("--omit-observations", help="Keep no copy of them with the fit.")
    ] = False,
    out: OutOption = None,
) -> None:
    """Fit the fertility model to all countries, and print their projections. It takes minutes."""
    rows = usable_observations(observations)
    try:
        save.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {save}: {error.strerror}. Choose another --save.") from None
    with progress_bar() as progress:
        sampling = Sampling(chains=chains, tune=tune, draws=draws, seed=seed)
        fit, posterior = fit_world(rows, sampling, progress)
    (fit.without_observations() if omit_observations else fit).save(save)
    if netcdf:
        (save / "draws.nc").write_bytes(to_netcdf(posterior.inference))
    for text in (*fit.notes(), f"Saved in {save}."):
        note(text)
    write_table(fit.outlook, out)


def usable_observations(path: Path | None) -> pd.DataFrame:
    """The file's rows that fall within the UN series, with a note on those that do not."""
    columns = ["area_id", *OBSERVATION_COLUMNS]
    if path is None:
        return as_table((), columns)
    given, notes = OBSERVATIONS.read(plain_table_at(path))
    for text in notes:
        note(text)
    rows = as_table(observations_from(given), columns)
    if rows["area_id"].isna().any():
        raise InputError(f"Every row of {path} needs its country, in a column headed iso3.")
    series = pd.concat(country_estimates(), axis="columns")
    known, dated = rows["area_id"].isin(series.columns), within_periods(rows["year"], series.index)
    if not known.all():
        unknown = ", ".join(rows["area_id"][~known].unique())
        note(f"Left out, as no country of the UN series: {unknown}.")
    if not dated.all():
        span = f"{series.index[0]} to {LAST_ESTIMATED + PERIOD}"
        note(f"Left out, as dated outside {span}: {(~dated).sum():,} observations.")
    if not (known & dated).any():
        raise InputError(f"No observation in {path} can be used. Check its countries and years.")
    return rows[known & dated].reset_index(drop=True)
