"""IBGE's tables: the censuses of Brazil's states, and their registered deaths and births."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from popest_core.datasets.areas import plain_name
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import figures
from popest_core.datasets.services.offer import NotFoundError, Offer, ServiceError

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "BRA"

_TABLES = "https://servicodados.ibge.gov.br/api/v3/agregados"
# The same tables. It turns some programs away, so it is asked only when the other fails.
_SIDRA = "https://apisidra.ibge.gov.br/values"
_CENSUS_DATES = {
    1980: date(1980, 9, 1),
    1991: date(1991, 9, 1),
    2000: date(2000, 8, 1),
    2010: date(2010, 8, 1),
    2022: date(2022, 8, 1),
}
_CENSUSES = {200: (1980, 1991), 1552: (2000, 2010), 9514: (2022,)}
_RESIDENTS = 93
# Each register's table and variable, by year of occurrence.
_REGISTERS = {"deaths": (2654, 343), "births": (2612, 218)}
# The service fails from about 50,000 values.
_MOST_VALUES = 40_000
_SEXES = {
    "homens": "male",
    "homem": "male",
    "masculino": "male",
    "mulheres": "female",
    "mulher": "female",
    "feminino": "female",
}
_AGE_TITLE = re.compile(r"(grupos? de )?idade\b")
_AGE = re.compile(r"total|(menos de |\d+ a )?\d+ anos?( (ou|e) mais)?|(idade )?ignorad[ao]")
_COLUMNS = ["area_id", "year", "sex", "age", "value"]


def offers(country: str) -> list[Offer]:
    if country != "BRA":
        return []
    return [
        Offer(
            name="ibge-bra",
            title="Brazil, censuses by state",
            country=country,
            producer="IBGE",
            licence="free with credit",
            nature="census",
            description="Every census of 1980–2022 by sex, with single ages from 2000, and "
            "registered deaths and births from 2003.",
            contents=frozenset(
                {"population", "census", "single_ages", "years", "parts", "deaths", "births"}
            ),
            by_hand="https://sidra.ibge.gov.br/tabela/9514",
            build=_build,
            level=1,
        )
    ]


def _build(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    downloader.expect(2 * (len(_CENSUSES) + len(_REGISTERS)))
    report = Report()
    censuses = [
        _table(downloader, "population", table, _RESIDENTS, years, report)
        for table, years in _CENSUSES.items()
    ]
    tables = {"population": pd.concat(censuses)}
    for count, (table, variable) in _REGISTERS.items():
        with downloader.optional(f"Registered {count}"):
            tables[count] = _table(downloader, count, table, variable, (), report)
    report.warn(
        "The counts are not adjusted for undercount. Those of 1980 and 1991 come from the census "
        "sample, and can differ slightly from the full count."
    )
    report.warn(
        "Tocantins was part of Goiás until 1988, so do not compare either state's 1980 count "
        "with later ones."
    )
    states = [(code, name, "state", "BRA") for code, name in _states().items()]
    used = ", ".join(map(str, [*_CENSUSES, *(_REGISTERS[c][0] for c in _REGISTERS if c in tables)]))
    dataset = figures.assemble(
        offer, tables, states, report, _CENSUS_DATES, revision=f"SIDRA tables {used}"
    )
    return [figures.with_bundled_outlines(dataset)]


def _states() -> dict[str, str]:
    return load_bundled("brazil").areas.names.drop("BRA").to_dict()


def _table(
    downloader: "Downloader",
    count: str,
    table: int,
    variable: int,
    years: Sequence[int],
    report: Report,
) -> pd.DataFrame:
    """One table by state, sex and age: for these years or, with none, for all that it has."""
    metadata = downloader.json(f"{_TABLES}/{table}/metadados")
    chosen = categories(metadata)
    period = metadata["periodicidade"]
    years = years or range(int(period["inicio"]), int(period["fim"]) + 1)
    step = max(1, _MOST_VALUES // (len(_states()) * 2 * max(map(len, chosen.values()))))
    found = []
    for start in range(0, len(years), step):
        found += _values(downloader, table, variable, years[start : start + step], chosen)
    rows = _published(pd.DataFrame(found, columns=_COLUMNS), count)
    if rows.empty or (count == "population" and set(rows["year"]) != set(map(str, years))):
        raise NotFoundError(f"Its table {table} lacks the figures asked for.")
    # Summed before former territories are dropped, so that Brazil is whole in every year.
    brazil = rows.groupby(["year", "sex", "age"], as_index=False, sort=False)["value"].sum()
    rows = pd.concat([rows[rows["area_id"].isin(_states())], brazil.assign(area_id="BRA")])
    downloader.report(f"Reading table {table}")
    rows = rows.rename(columns={"value": count})
    return figures.read_rows(f"table {table}", rows, report, count=count).tables[count]


def categories(metadata: Mapping[str, Any]) -> dict[int, list[int]]:
    """By classification: each sex, the ages in years, and the total of anything else."""
    chosen, has_ages = {}, False
    for classification in metadata["classificacoes"]:
        title = plain_name(classification["nome"])
        names = {each["id"]: plain_name(each["nome"]) for each in classification["categorias"]}
        if _AGE_TITLE.match(title):
            codes, has_ages = [code for code in names if _AGE.fullmatch(names[code])], True
        else:
            codes = [c for c in names if names[c] in (_SEXES if title == "sexo" else ["total"])]
        if not codes:
            raise ServiceError(f"Its categories of '{classification['nome']}' have changed.")
        chosen[classification["id"]] = codes
    if not has_ages:
        raise NotFoundError(f"Its table {metadata['id']} has no ages.")
    return chosen


def _values(
    downloader: "Downloader",
    table: int,
    variable: int,
    years: Sequence[int],
    chosen: Mapping[int, list[int]],
) -> list[tuple[str, ...]]:
    codes = {key: ",".join(map(str, wanted)) for key, wanted in chosen.items()}
    selection = "|".join(f"{key}[{listed}]" for key, listed in codes.items())
    try:
        reply = downloader.json(
            f"{_TABLES}/{table}/periodos/{'|'.join(map(str, years))}/variaveis/{variable}"
            f"?localidades=N3[all]&classificacao={selection}"
        )
    except NotFoundError:
        raise
    except ServiceError as failure:
        path = "".join(f"/c{key}/{listed}" for key, listed in codes.items())
        periods = ",".join(map(str, years))
        try:
            reply = downloader.json(f"{_SIDRA}/t/{table}/n3/all/v/{variable}/p/{periods}{path}")
        except ServiceError:
            raise failure from None
    return list(cells(reply))


def cells(reply: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, ...]]:
    """Area, year, sex, age and value, from either of the two layouts that IBGE serves."""
    if reply and "resultados" not in reply[0]:
        header, *rows = reply
        codes = {plain_name(header[key]): key for key in header if key.endswith("C")}
        area, year = codes["unidade da federacao codigo"], codes["ano codigo"]
        for row in rows:
            labels = {header[key]: row[key] for key in header if key.endswith("N")}
            yield row[area], row[year], *_sex_and_age(labels), row["V"]
        return
    for result in reply[0]["resultados"] if reply else ():
        labels = {c["nome"]: next(iter(c["categoria"].values())) for c in result["classificacoes"]}
        sex_and_age = _sex_and_age(labels)
        for series in result["series"]:
            for year, value in series["serie"].items():
                yield series["localidade"]["id"], year, *sex_and_age, value


def _sex_and_age(labels: Mapping[str, str]) -> tuple[str, str]:
    named = {plain_name(title): label for title, label in labels.items()}
    (age,) = (label for title, label in named.items() if _AGE_TITLE.match(title))
    return _SEXES.get(plain_name(named.get("sexo", "")), "both"), age


def _published(rows: pd.DataFrame, count: str) -> pd.DataFrame:
    """Rows with a figure. A dash is zero; dots and X stand for none."""
    rows = rows[~rows["value"].isin(["..", "...", "X"])]
    rows = rows.assign(value=pd.to_numeric(rows["value"].replace("-", "0")))
    if count != "population":
        return rows
    # A table lists the ages and states of all its censuses, and may fill the others' with dashes.
    used = [rows.groupby(["year", key])["value"].transform("any") for key in ("age", "area_id")]
    return rows[used[0] & used[1]]
