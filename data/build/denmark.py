"""Denmark's register: population and deaths by single age, and births, year by year."""

from datetime import date

import pandas as pd
import rdata

from data.build.packages import from_debian
from data.build.steps import check, save, total, with_spans
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source

ROOT = "DNK"
YEARS = range(1971, 2014)

MANIFEST = Manifest(
    name="denmark",
    title="Denmark, register 1971–2013",
    nature="register",
    country="DNK",
    sources=(
        Source(
            covers=("population", "deaths", "births"),
            producer="Statistics Denmark",
            licence="GPL-2, as part of the R package Epi",
            via="Debian r-cran-epi 2.47-1",
        ),
    ),
    reference_dates={year: date(year, 1, 1) for year in YEARS},
    notes=(
        "Populations are those of 1 January. Deaths run from 1974 to 2012, and births are not "
        "divided by the mother's age.",
        "Up to 2001 the source divides births between girls and boys in a fixed ratio.",
    ),
)


def build() -> Dataset:
    births = _read("B").astype(int).groupby("year")[["f", "m"]].sum().loc[YEARS]
    births.columns = pd.Index(["female", "male"], name="sex")
    tables = {
        "population": _by_age(_read("N").rename(columns={"N": "population"})),
        "deaths": _by_age(_read("M").rename(columns={"D": "deaths"})),
        "births": with_spans(births.stack().reset_index(name="births").assign(area_id=ROOT, age=0)),
    }
    areas = pd.DataFrame([{"area_id": ROOT, "area_name": "Denmark", "level": "country"}])
    return Dataset(MANIFEST, areas, tables)


def _read(letter: str) -> pd.DataFrame:
    folder = from_debian("r-cran-epi", "2.47-1") / "usr/lib/R/site-library/Epi/data"
    return rdata.read_rda(folder / f"{letter}.dk.rda")[f"{letter}.dk"]


def _by_age(table: pd.DataFrame) -> pd.DataFrame:
    sex = table["sex"].map({1: "male", 2: "female"})
    return with_spans(table.assign(area_id=ROOT, year=table["P"], sex=sex, age=table["A"]))


def main() -> None:
    denmark = build()
    check("Population, 2011", total(denmark, ROOT, 2011), 5_560_628)
    save(denmark)


if __name__ == "__main__":
    main()
