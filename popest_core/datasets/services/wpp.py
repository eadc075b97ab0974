"""The UN's World Population Prospects 2024, from the small tables of its R package."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.services.offer import Offer, ServiceError
from popest_core.datasets.un_bundled import histories
from popest_core.datasets.un_fetched import NAME, PERIOD, YEARS_TO_MIDDLE
from popest_core.demography.dates import interpolate
from popest_core.demography.rate_schedules import DEATH_AGES, MOTHERS_AGES, SEXES

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "BRA"

_COMMIT = "2da7768ae64fc74105d3f9e98f9a74d37b62f99a"
_FOLDER = f"https://raw.githubusercontent.com/PPgp/wpp2024/{_COMMIT}/data-raw"
_PAST, _FUTURE = np.arange(1950, 2024), np.arange(2024, 2101)
_STARTS = np.arange(1950, 2100, PERIOD)
_MIDDLES = (_STARTS + YEARS_TO_MIDDLE).astype(float)
_PERIODS = [f"{start}-{start + PERIOD}" for start in _STARTS]
# Each file's columns of figures, and the ages of its rows.
_FILES: dict[str, tuple[Iterable[object], np.ndarray | None]] = {
    "mxF5": (_PERIODS, DEATH_AGES),
    "mxM5": (_PERIODS, DEATH_AGES),
    "percentASFR55": (_PERIODS, MOTHERS_AGES),
    "tfr": (_PAST, None),
    "tfrprojMed": (_FUTURE, None),
    "tfrproj80l": (_FUTURE, None),
    "tfrproj80u": (_FUTURE, None),
    "migration": (_PAST, None),
}
# Rates are published to eight decimals, and a zero has no logarithm.
_LEAST_DEATH_RATE = 1e-8


def offers(country: str) -> list[Offer]:
    return [_OFFER]


def _build(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    world = load_bundled("world")
    ids = pd.Series(world.areas.ids, world.areas.table["code"].astype(int).to_numpy())
    downloader.expect(len(_FILES))
    tables = {name: _read(name, downloader.get(f"{_FOLDER}/{name}.txt").content) for name in _FILES}
    listed = pd.Index([code for table in tables.values() for code in table.index.unique()])
    # The regions differ between the files; the countries must not.
    countries = ids.index[ids.map(world.areas.level) == "country"].intersection(listed)
    if countries.empty:
        raise ServiceError("Its tables name no country by its UN code.")
    figures = {name: _figures(name, table, countries) for name, table in tables.items()}
    rates = _rates(ids[countries].tolist(), figures)
    credits = (
        offer.credit("population", *rates, revision="World Population Prospects 2024"),
        *(source for source in world.manifest.sources if "outlines" in source.covers),
    )
    notes = (
        world.manifest.notes[0],
        "Figures after 2023 are the UN's medium projection. Death rates are five-year means, "
        "centred on the start of the year listed.",
        world.manifest.notes[-1],
    )
    facts = {"name": NAME, "title": offer.title, "sources": credits, "notes": notes}
    # The bundled populations are of the same revision; with them, every page can open on this.
    rates["population"] = world.tables["population"]
    areas = world.areas.table.reset_index()
    return [Dataset(world.manifest.model_copy(update=facts), areas, rates, world.outlines)]


def _read(name: str, content: bytes) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(content), sep="\t", encoding_errors="replace")
    columns, ages = _FILES[name]
    wanted = ["country_code", *([] if ages is None else ["age"]), *map(str, columns)]
    if absent := [column for column in wanted if column not in table]:
        raise ServiceError(f"Its table {name}.txt lacks the column {absent[0]}.")
    return table[wanted].set_index("country_code")


def _figures(name: str, table: pd.DataFrame, countries: pd.Index) -> Floats:
    """By country, date and age."""
    ages = _FILES[name][1]
    if countries.isin(table.index).all():
        rows = table.loc[countries]
        in_order = ages is None or np.array_equal(
            rows["age"].astype(str).str.extract(r"(\d+)")[0].astype(float),
            np.tile(ages, len(countries)),
        )
        figures = rows.drop(columns="age", errors="ignore").to_numpy(float)
        if in_order and np.isfinite(figures).all():
            return figures.reshape(len(countries), -1, figures.shape[1]).swapaxes(1, 2)
    raise ServiceError(f"Its table {name}.txt is cut off, or lacks some countries or ages.")


def _rates(area_ids: list[str], figures: dict[str, Floats]) -> dict[str, pd.DataFrame]:
    def table(axes: dict[str, object], **values: Floats) -> pd.DataFrame:
        keys = pd.MultiIndex.from_product([area_ids, *axes.values()], names=["area_id", *axes])
        return pd.DataFrame(
            {name: each.ravel() for name, each in values.items()}, keys
        ).reset_index()

    deaths = table(
        {"year": _MIDDLES, "sex": SEXES, "age": DEATH_AGES},
        death_rate=np.stack([figures["mxF5"], figures["mxM5"]], 2).clip(_LEAST_DEATH_RATE),
    )
    spans = dict(zip(DEATH_AGES, np.diff(DEATH_AGES), strict=False))
    years = np.concatenate([_PAST, _FUTURE])
    shares = interpolate(years + 0.5, _MIDDLES, figures["percentASFR55"].swapaxes(0, 1))
    shares = (shares / shares.sum(axis=2, keepdims=True)).swapaxes(0, 1)
    tfr = np.concatenate([figures["tfr"], figures["tfrprojMed"]], axis=1)
    people = histories(load_bundled("world"), "population")
    totals = [np.interp(_PAST + 0.5, people[area][0], people[area][1].sum(1)) for area in area_ids]
    return {
        "death_rates": deaths.assign(age_span=deaths["age"].map(spans)),
        "fertility_rates": table(
            {"year": years, "sex": ["female"], "age": MOTHERS_AGES}, fertility_rate=tfr * shares / 5
        ).assign(age_span=5),
        "official_tfr": table({"year": _PAST, "sex": ["female"]}, tfr=figures["tfr"]),
        "tfr_projection": table(
            {"year": _FUTURE},
            tfr=figures["tfrprojMed"],
            tfr_low=figures["tfrproj80l"],
            tfr_high=figures["tfrproj80u"],
        ),
        # Migrants are published in thousands.
        "migration_rates": table(
            {"year": _PAST}, net_migration_rate=1000 * figures["migration"][..., 0] / totals
        ),
    }


_OFFER = Offer(
    name=NAME,
    title="World, with the UN’s rates of 2024",
    country=None,
    producer="United Nations Population Division",
    licence="CC BY 3.0 IGO",
    nature="estimate",
    description=(
        "Death rates for every five years, and yearly fertility and net migration, of 236 "
        "countries (6 MB). Every page then uses them in place of the bundled rates, which miss "
        "most wars and famines and have no mortality for 50 countries."
    ),
    contents=frozenset({"rates"}),
    by_hand=f"https://github.com/PPgp/wpp2024/tree/{_COMMIT}/data-raw",
    build=_build,
)
