"""Every service on the replay server: recorded replies, and composed ones where none exists."""

import io
import json
import re
import zipfile
from functools import cache

import pandas as pd

from tests.services.replay import Reply

# Made-up codes, so that a client can only succeed by reading the names.
_SEX, _AGE, _OTHER = 7001, 7002, 7003
_IBGE_YEARS = {200: (1970, 2010), 1552: (2000, 2010), 9514: (2022, 2022)}
_IBGE_YEARS |= {2654: (2003, 2024), 2612: (2003, 2024)}


def serve_recordings(replay, recordings):
    undata, hdx, eurostat = (recordings / name for name in ("undata", "hdx", "eurostat"))
    for code, name in {156: "china", 410: "korea-2018", 392: "several-countries"}.items():
        replay.serve(f"countryCode:{code};", zipped((undata / f"table22-{name}.csv").read_bytes()))
    for listing in hdx.glob("*.result.json"):
        name = listing.name.removesuffix(".result.json")
        replay.serve(f"package_show?id={name}", hdx_listing(json.loads(listing.read_bytes())))
    for file in [*hdx.glob("*_admpop_*"), *(recordings / "us-census").iterdir()]:
        replay.serve(f"/{file.name}", file)
    for file in eurostat.glob("*.geojson"):
        replay.serve(f"/{file.name}", file)
    replay.serve("/demo_pjan?", eurostat / "demo_pjan-LU.json")
    replay.serve("/demo_r_pjangrp3?", eurostat / "demo_r_pjangrp3-BE335-BE336.json")
    for breakdown in ("national", "subnational"):
        file = recordings / "dhs" / f"AF-tag0-{breakdown}.csv"
        replay.serve(f"countryIds=AF&breakdown={breakdown}", file)
    replay.serve("servicodados.ibge.gov.br", lambda address: composed_ibge(recordings, address))


def zipped(table):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("UNdata_Export.csv", table)
    return buffer.getvalue()


def hdx_listing(result):
    return json.dumps({"success": True, "result": result}).encode()


def composed_ibge(recordings, address):
    """A reply in the recorded layouts, composed from the reference data for Brazil."""
    table = int(re.search(r"agregados/(\d+)", address)[1])
    rows = _ibge_rows(recordings)[table]
    of_births = table == 2612
    sexes = {"Homens": "male", "Mulheres": "female"}
    if table == 1552:
        sexes = {"Homem": "male", "Mulher": "female"}
    groups = {
        _OTHER: ("Forma de declaração da idade", ["Idade presumida", "Total"]),
        _SEX: ("Sexo", ["Total", *sexes]),
        _AGE: ("Idade da mãe" if of_births else "Idade", [*rows["label"].unique(), "3 meses"]),
    }
    if of_births:
        del groups[_SEX]
    if address.endswith("metadados"):
        metadata = json.loads((recordings / "ibge/agregados-1612-metadados.json").read_bytes())
        metadata["periodicidade"] |= dict(zip(("inicio", "fim"), _IBGE_YEARS[table], strict=True))
        metadata["classificacoes"] = [
            {
                "id": key,
                "nome": title,
                "categorias": [{"id": i, "nome": n} for i, n in enumerate(names)],
            }
            for key, (title, names) in groups.items()
        ]
        return json.dumps(metadata | {"id": table}).encode()
    asked = {
        int(key): [groups[int(key)][1][int(code)] for code in codes.split(",")]
        for key, codes in re.findall(r"(\d{4})\[([\d,]+)\]", address)
    }
    if asked[_OTHER] != ["Total"] or "3 meses" in asked[_AGE]:
        return Reply(b"Unexpected categories", 400)
    years = re.search(r"periodos/([\d|]+)", address)[1].split("|")
    values = rows.set_index(["area_id", "year", "sex", "label"])["value"].to_dict()
    results = [
        {
            "classificacoes": [
                {"id": str(key), "nome": groups[key][0], "categoria": {"0": name}}
                for key, name in ((_OTHER, "Total"), (_SEX, sex), (_AGE, age))
                if key in groups
            ],
            "series": [
                {
                    "localidade": {"id": state},
                    "serie": {
                        year: values.get((state, int(year), sexes.get(sex, "both"), age), "...")
                        for year in years
                    },
                }
                for state in rows["area_id"].unique()
            ],
        }
        for sex in asked.get(_SEX, ["Total"])
        for age in asked[_AGE]
    ]
    return json.dumps([{"id": "93", "resultados": results}]).encode()


@cache
def _ibge_rows(recordings):
    def read(name, count):
        rows = pd.read_csv(
            recordings.parent / "data/brazil" / f"{name}.csv", dtype={"area_id": str}
        )
        rows = rows[rows["area_id"] != "BR"].dropna(subset="age")
        return rows.rename(columns={count: "value"})

    censuses = read("census_population_states", "population")
    # The reference data have 2022 for both sexes together: here each age is halved.
    both = read("census_single_year_states_2022", "population")
    men = both["value"] // 2
    latest = pd.concat(
        [both.assign(sex="male", value=men), both.assign(sex="female", value=both["value"] - men)]
    )
    deaths = read("deaths_states", "deaths").query("sex != 'unknown'")
    births = read("births_civil_registry_states", "births").assign(sex="both")
    tables = {200: censuses, 1552: censuses, 9514: latest, 2654: deaths, 2612: births}
    return {table: _labelled(rows) for table, rows in tables.items()}


def _labelled(rows):
    def label(age, span):
        if pd.isna(span):
            return f"{age:.0f} anos ou mais"
        if span > 1:
            return f"{age:.0f} a {age + span - 1:.0f} anos"
        return {0: "Menos de 1 ano", 1: "1 ano"}.get(age, f"{age:.0f} anos")

    rows = rows.assign(label=list(map(label, rows["age"], rows["age_span"])))
    totals = rows.groupby(["area_id", "year", "sex"], as_index=False)["value"].sum()
    rows = pd.concat([totals.assign(label="Total"), rows])
    return rows.assign(value=rows["value"].map("{:.0f}".format).replace("0", "-"))
