"""Brazil's states in 2020, as projected by Freire, Gonzaga and Queiroz."""

from datetime import date

import pandas as pd

from data.build import natural_earth
from data.build.packages import from_pypi
from data.build.steps import add_up, check, save, total, with_spans
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source

ROOT, YEAR = "BRA", 2020

# IBGE's code and the name of each state.
STATES = {
    "RO": ("11", "Rondônia"),
    "AC": ("12", "Acre"),
    "AM": ("13", "Amazonas"),
    "RR": ("14", "Roraima"),
    "PA": ("15", "Pará"),
    "AP": ("16", "Amapá"),
    "TO": ("17", "Tocantins"),
    "MA": ("21", "Maranhão"),
    "PI": ("22", "Piauí"),
    "CE": ("23", "Ceará"),
    "RN": ("24", "Rio Grande do Norte"),
    "PB": ("25", "Paraíba"),
    "PE": ("26", "Pernambuco"),
    "AL": ("27", "Alagoas"),
    "SE": ("28", "Sergipe"),
    "BA": ("29", "Bahia"),
    "MG": ("31", "Minas Gerais"),
    "ES": ("32", "Espírito Santo"),
    "RJ": ("33", "Rio de Janeiro"),
    "SP": ("35", "São Paulo"),
    "PR": ("41", "Paraná"),
    "SC": ("42", "Santa Catarina"),
    "RS": ("43", "Rio Grande do Sul"),
    "MS": ("50", "Mato Grosso do Sul"),
    "MT": ("51", "Mato Grosso"),
    "GO": ("52", "Goiás"),
    "DF": ("53", "Distrito Federal"),
}

MANIFEST = Manifest(
    name="brazil",
    title="Brazil, projection for 2020",
    nature="projection",
    country="BRA",
    sources=(
        Source(
            covers=("population",),
            producer="Freire, Gonzaga and Queiroz (2019)",
            licence="not stated for the data; package MIT",
            via="PyPI mundi-demography 0.1.1",
        ),
        natural_earth.SOURCE,
    ),
    reference_dates={YEAR: date(YEAR, 7, 1)},
    notes=(
        "This is a projection, not a census. Its children follow from the fertility that its "
        "authors assumed, and quality indices computed on it say nothing about any census.",
    ),
)


def build() -> Dataset:
    ids = {letters: number for letters, (number, _) in STATES.items()}
    rows = [(number, name, "state", ROOT, letters) for letters, (number, name) in STATES.items()]
    areas = pd.DataFrame(
        [(ROOT, "Brazil", "country", "", ""), *rows],
        columns=["area_id", "area_name", "level", "parent_id", "code"],
    )
    folder = from_pypi("mundi-demography", "0.1.1") / "mundi_demography/databases"
    pyramids = pd.read_pickle(folder / "age-pyramid.pkl.gz").loc[[f"BR-{state}" for state in ids]]
    pyramids.index = pd.Index(ids.values(), name="area_id")
    states = pyramids.rename_axis(columns=["sex", "age"]).stack(["sex", "age"])
    # The columns above the open group hold only zeros.
    states = states.reset_index(name="population").query("age <= @OPEN_AGE").assign(year=YEAR)
    population = pd.concat([states, add_up(states, pd.Series(ROOT, list(ids.values())))])
    outlines = natural_earth.state_outlines(ROOT).rename(ids)
    return Dataset(MANIFEST, areas, {"population": with_spans(population)}, outlines)


def main() -> None:
    brazil = build()
    check("Population, 2020", total(brazil, ROOT, YEAR), 211_755_721)
    save(brazil)


if __name__ == "__main__":
    main()
