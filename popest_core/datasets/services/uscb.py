"""The US Census Bureau's yearly estimates for states and counties."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.gazetteer import outline_layers
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import figures
from popest_core.datasets.services.offer import NotFoundError, Offer

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "USA"

_FOLDER = "https://www2.census.gov/programs-surveys/popest/datasets/"
_STATE_FILE = "2020-{vintage}/state/asrh/sc-est{vintage}-agesex-civ.csv"
_COUNTY_FILE = "2020-{vintage}/counties/asrh/cc-est{vintage}-agesex-{state}.csv"
_OLDEST_VINTAGE = 2024
_LAST_OF_DECADE = 2029
# Higher codes are the island territories', which these files leave out.
_LAST_STATE = "56"


def offers(country: str) -> list[Offer]:
    if country != "USA":
        return []
    states = Offer(
        name="uscb-usa",
        title="United States, states",
        country=country,
        producer="US Census Bureau",
        licence="public domain",
        nature="estimate",
        description="Civilians by sex and single age, on 1 July of each year from 2020.",
        contents=frozenset({"population", "single_ages", "years", "parts"}),
        by_hand=_FOLDER + _STATE_FILE.format(vintage=_OLDEST_VINTAGE),
        build=_build_states,
        level=1,
    )
    counties = [
        replace(
            states,
            name=f"uscb-usa-{code}",
            title=f"{'United States' if code == 'all' else name}, counties",
            description="Residents by sex and five-year age, on 1 July of each year from 2020.",
            contents=frozenset({"population", "years", "parts"}),
            by_hand=_FOLDER + _COUNTY_FILE.format(vintage=_OLDEST_VINTAGE, state=code),
            build=partial(_build_counties, code),
            level=2,
            area=name,
        )
        for code, name in {"all": "All states", **_states()}.items()
    ]
    return [states, *counties]


def _states() -> dict[str, str]:
    layer = next(layer for layer in outline_layers() if layer.name == "us_states")
    names = layer.areas.set_index("area_id")["area_name"].sort_values()
    return names[names.index <= _LAST_STATE].to_dict()


def _latest(downloader: "Downloader", path: str, **fields: str) -> tuple[File, int]:
    """The newest vintage, which appears in the middle of the year after its own."""
    for vintage in range(min(date.today().year - 1, _LAST_OF_DECADE), _OLDEST_VINTAGE, -1):
        try:
            return downloader.get(_FOLDER + path.format(vintage=vintage, **fields)), vintage
        except NotFoundError:
            continue
    return downloader.get(_FOLDER + path.format(vintage=_OLDEST_VINTAGE, **fields)), _OLDEST_VINTAGE


def _build_states(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    file, vintage = _latest(downloader, _STATE_FILE)
    downloader.report(f"Reading {file.name}")
    report = Report()
    population = figures.read(file, report).tables["population"]
    codes = population["area_id"].astype(str).str.zfill(2).replace("00", "USA")
    report.warn("These are civilians only: the armed forces are left out.")
    parts = [(code, name, "state", "USA") for code, name in _states().items()]
    return [_dataset(offer, population.assign(area_id=codes), parts, None, vintage, report)]


def _build_counties(state: str, offer: Offer, downloader: "Downloader") -> list[Dataset]:
    file, vintage = _latest(downloader, _COUNTY_FILE, state=state)
    downloader.report(f"Reading {file.name}")
    report = Report()
    joined = figures.read(file, report)
    names = joined.areas[["area_id", "area_name"]].to_numpy()
    parts = [(code, name, "county", code[:2]) for code, name in names]
    whole = None if state == "all" else (state, offer.area, "state", "")
    if whole is None:
        parts[:0] = [(code, name, "state", "USA") for code, name in _states().items()]
    return [_dataset(offer, joined.tables["population"], parts, whole, vintage, report)]


def _dataset(
    offer: Offer,
    population: pd.DataFrame,
    parts: list[figures.Area],
    whole: figures.Area | None,
    vintage: int,
    report: Report,
) -> Dataset:
    report.warn("These are estimates carried forward from 2020, not census counts.")
    dates = {int(year): date(year, 7, 1) for year in population["year"].unique()}
    tables, revision = {"population": population}, f"vintage {vintage}"
    dataset = figures.assemble(offer, tables, parts, report, dates, whole=whole, revision=revision)
    return figures.with_bundled_outlines(dataset)
