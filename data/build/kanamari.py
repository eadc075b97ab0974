"""The Kanamari do Rio Juruá territory in 2010: Schmertmann and Hauer's small-area example."""

from datetime import date

import pandas as pd

from data.build.steps import check, save
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source

CHILDREN = 191
WOMEN = {15: 40, 20: 34, 25: 29, 30: 19, 35: 14, 40: 9, 45: 8}
# The lowest and highest under-five mortality of the four municipalities that the territory spans.
Q5_LOW, Q5_HIGH = 0.023, 0.032

_PAPER = {"licence": "published figures", "revision": "in Schmertmann and Hauer (2019)"}
MANIFEST = Manifest(
    name="kanamari",
    title="Kanamari territory, census of 2010",
    nature="census",
    country="BRA",
    sources=(
        Source(covers=("population",), producer="IBGE", **_PAPER),
        Source(covers=("child_mortality",), producer="UN Development Programme", **_PAPER),
    ),
    reference_dates={2010: date(2010, 8, 1)},
    notes=(
        "Only children under five and women aged 15 to 49 are published.",
        "Child mortality is that of the four municipalities around the territory, indigenous and "
        "other people together.",
    ),
)


def main() -> None:
    check("Women aged 15 to 49", sum(WOMEN.values()), 153)
    check("iTFR", 7 * CHILDREN / sum(WOMEN.values()), 8.74, within=0.005)

    keys = {"area_id": "kanamari", "year": 2010}
    counts = [("both", 0, CHILDREN), *(("female", age, women) for age, women in WOMEN.items())]
    population = pd.DataFrame(counts, columns=["sex", "age", "population"])
    mortality = {"q5": (Q5_LOW + Q5_HIGH) / 2, "q5_low": Q5_LOW, "q5_high": Q5_HIGH}
    tables = {
        "population": population.assign(age_span=5, **keys),
        "child_mortality": pd.DataFrame([keys | mortality]),
    }
    area = {"area_id": "kanamari", "area_name": "Kanamari do Rio Juruá", "level": "territory"}
    save(Dataset(MANIFEST, pd.DataFrame([area]), tables))


if __name__ == "__main__":
    main()
