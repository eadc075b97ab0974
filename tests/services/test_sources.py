"""Each source against its recorded replies, whose totals are those that come with them."""

import json
from datetime import date

import pytest

import popest_core as popest
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.matching import country_names
from popest_core.datasets.services import dhs, hdx, ibge, registry
from popest_core.datasets.services.offer import NotFoundError, ServiceError
from tests.services.recorded import hdx_listing, zipped
from tests.services.replay import Reply


def total(dataset, year, area=None, count="population"):
    return dataset.rows(count, [area or dataset.areas.root], [year])[count].sum()


@pytest.mark.parametrize(
    ("request_", "year", "area", "people", "nature", "areas"),
    [
        (("CHN", "undata"), 2010, None, 1_332_810_869, "census", 1),
        (("JPN", "undata"), 2015, None, 127_094_745, "census", 1),
        (("KOR", "undata"), 2018, None, 51_606_633, "estimate", 1),
        (("AFG", "hdx"), 2021, None, 40_411_869, "projection", 35),
        (("CAF", "hdx"), 2015, None, 4_953_014, "projection", 18),
        (("COD", "hdx", 2), 2020, None, 103_199_358, "projection", 216),
        (("LUX", "eurostat"), 2025, None, 681_973, "estimate", 1),
        (("BEL", "eurostat"), 2025, "BE335", 213_760, "estimate", 56),
        (("USA", "uscb"), 2024, None, 339_058_370, "estimate", 52),
        (("USA", "uscb", "county", "pennsylvania"), 2024, None, 13_078_751, "estimate", 68),
    ],
)
def test_totals_are_the_recordings(services, request_, year, area, people, nature, areas):
    dataset = popest.get(*request_)
    assert total(dataset, year, area) == pytest.approx(people, abs=0.01)
    assert (dataset.manifest.nature, len(dataset.areas.ids)) == (nature, areas)
    assert {reply.address for reply in dataset.manifest.downloads} <= set(services.requests)
    assert popest.open_source(dataset.manifest.name).fingerprint == dataset.fingerprint


def test_offers_need_no_request_and_have_names_of_their_own(replay):
    found = {(o.name, o.title) for country in country_names() for o in registry.offers(country)}
    assert len({name for name, _ in found}) == len(found) > 500
    assert replay.requests == []


def undata_rows(year, kind, women, reliability="Final figure, complete", ages=("0 - 14", "15 +")):
    return "".join(
        f'Kenya,{year},Total,{sex},{age},{kind},"{reliability}",2020,{people},\n'
        for sex, people in (("Female", women), ("Male", 10))
        for age in ages
    )


def test_undata_keeps_kinds_apart_and_takes_each_years_best_report(replay):
    table = (
        "Country or Area,Year,Area,Sex,Age,Record Type,Reliability,Source Year,Value,"
        "Value Footnotes\n"
        + undata_rows(2019, "Census - de facto - complete tabulation", 11, "Provisional figure")
        + undata_rows(2019, "Census - de facto - complete tabulation", 12)
        + undata_rows(2009, "Census - de facto - sample tabulation", 13)
        + undata_rows(1999, "Census - de facto - complete tabulation", 13, ages=["Total"])
        + undata_rows(2009, "Census - de jure - complete tabulation", 14)
        + undata_rows(2021, "Estimate - de facto", 15)
        + undata_rows(2022, "Sample survey - de facto", 16)
    )
    replay.serve("countryCode:404;", zipped(table))
    datasets = registry.fetch(registry.choose_offer("Kenya"))
    assert {d.manifest.title: {y: total(d, y) for y in d.years} for d in datasets} == {
        "Kenya, censuses (de facto)": {2009: 46, 2019: 44},
        "Kenya, censuses (de jure)": {2009: 48},
        "Kenya, national estimates (de facto)": {2021: 50},
    }
    assert any("1999 are left out" in note for note in datasets[0].manifest.notes)
    replay.serve("countryCode:800;", zipped(table))
    with pytest.raises(ServiceError, match="another country"):
        popest.get("UGA", "undata")


def test_totals_that_disagree_become_a_caution(replay, recordings):
    table = (recordings / "undata/table22-china.csv").read_bytes()
    replay.serve(
        "countryCode:156;", zipped(table), zipped(table.replace(b"1332810869", b"1632810869"))
    )
    assert popest.get("CHN").manifest.cautions == ()
    (caution,) = popest.get("CHN", refresh=True).manifest.cautions
    assert caution.startswith("2010: The producer's totals disagree")


def test_brazil_from_composed_replies(services):
    brazil = popest.get("BRA")
    published = {1991: 146_825_475, 2000: 169_799_170, 2010: 190_755_799, 2022: 203_080_756}
    assert {year: total(brazil, year) for year in published} == published
    assert brazil.manifest.reference_dates[1980] == date(1980, 9, 1)
    assert brazil.years == [1980, *published]
    assert {"deaths", "births"} <= set(brazil.tables)
    assert len(brazil.outlines) == 27
    assert len(brazil.rows("population", ["25"], [2022])) == 2 * 101


def test_ibges_recorded_replies_serve_when_its_first_service_fails(services, recordings):
    def recorded(name):
        return json.loads((recordings / "ibge" / f"{name}.json").read_bytes())

    states = recorded("sidra-9514-states-totals")
    assert sum(int(cell[-1]) for cell in ibge.cells(states)) == 203_080_756
    # This recording has lost its header, which is restored from the request.
    header = {"D1C": states[0]["D1C"], "D3C": states[0]["D3C"], "D6N": "Sexo", "D7N": "Idade"}
    services.serve("2654/periodos", Reply(status=500))
    deaths = [header, *recorded("sidra-2654-parana-deaths.rows")]
    services.serve("values/t/2654", json.dumps(deaths).encode())
    services.serve("2612/periodos", Reply(status=400))
    brazil = popest.get("BRA")
    assert total(brazil, 2024, "41", "deaths") == 88_795
    assert "Registered births did not come" in brazil.manifest.notes[-1]
    with pytest.raises(NotFoundError, match="no ages"):
        ibge.categories(recorded("agregados-1612-metadados"))


@pytest.mark.parametrize("layout", ["older", "newer"])
def test_hdx_boundaries_join_by_p_code(services, recordings, layout):
    archive = recordings / "hdx/caf_cod_ab.geojson.zip"
    # The older listing's own files are not recorded; the newer archive stands in for them.
    services.serve("/caf_admbnda_adm1_", archive)
    if layout == "newer":
        listing = json.loads((recordings / "hdx/cod-ab-caf.result.json").read_bytes())
        name = "caf_admin_boundaries.geojson.zip"
        resource = {"name": name, "format": "GeoJSON", "url": f"https://store.example/{name}"}
        services.serve("id=cod-ab-caf", hdx_listing(listing | {"resources": [resource]}))
        services.serve(name, archive)
    dataset = popest.get("CAF", "hdx")
    assert set(dataset.outlines.index) == set(dataset.areas.children("CAF"))
    bangui = dataset.outlines["CF71"].centroid
    assert (bangui.x, bangui.y) == pytest.approx((18.56, 4.38), abs=0.1)
    assert "through HDX" in dataset.manifest.sources[-1].producer
    assert any("no five-year ages" in note for note in dataset.manifest.cautions)


def test_one_age_structure_for_all_provinces_is_pointed_out(services, recordings):
    assert any(
        "one age structure" in note for note in popest.explore(popest.get("AFG", "hdx")).notes
    )
    services.serve("afg_admpop_adm1", recordings / "hdx/eth_admpop_adm1_2022_v2.csv")
    assert popest.get("AFG", "hdx", refresh=True).manifest.cautions == ()


def test_hdx_takes_the_latest_file_and_says_when_there_is_none(services, recordings):
    resources = json.loads((recordings / "hdx/cod-ps-cod.result.json").read_bytes())["resources"]
    assert hdx.population_resource(resources[::-1], 1)["name"] == "cod_admpop_adm1_2020.csv"
    with pytest.raises(NotFoundError, match="workbook has no population for level 1"):
        popest.get("VCT", "hdx")


def json_stat(label, value, **dimensions):
    """A reply composed in Eurostat's recorded layout."""
    titles = {"geo": "Geopolitical entity (reporting)", "age": "Age class", "sex": "Sex"}
    titles |= {"time": "Time", "unit": "Unit of measure", "indic_de": "Demographic indicator"}
    described = {
        key: {"label": titles[key], "category": {"index": list(labels), "label": labels}}
        for key, labels in dimensions.items()
    }
    sizes = [len(labels) for labels in dimensions.values()]
    reply = {"label": label, "id": list(dimensions), "size": sizes, "dimension": described}
    return json.dumps(reply | {"value": dict(enumerate(value))}).encode()


def test_eurostat_events_and_tfr_from_composed_replies(services):
    where = {"unit": {"NR": "Number"}, "geo": {"BE335": "Verviers"}, "time": {"2023": "2023"}}
    ages = {"TOTAL": "Total", "Y_LT5": "Less than 5 years", "Y_GE5": "5 years or over"}
    mothers = {"TOTAL": "Total", "Y15-19": "From 15 to 19 years", "Y20-24": "From 20 to 24 years"}
    sexes, tfr = {"M": "Males", "F": "Females"}, {"TOTFERRT": "Total fertility rate"}
    for table, reply in {
        "magec3": json_stat("Deaths", [9, 2, 7, 6, 1, 5], sex=sexes, age=ages, **where),
        "fagec3": json_stat("Live births by age of the mother", [7, 3, 4], age=mothers, **where),
        "find3": json_stat("Fertility indicators by NUTS 3 region", [1.62], indic_de=tfr, **where),
    }.items():
        services.serve(f"demo_r_{table}?", reply)
    belgium = popest.get("BEL", "eurostat", "nuts3")
    assert [total(belgium, 2023, "BE335", count) for count in ("deaths", "births")] == [15, 7]
    assert belgium.tables["official_tfr"][["sex", "tfr"]].to_numpy().tolist() == [["female", 1.62]]
    assert belgium.areas.lineage("BE335") == ["BEL", "BE33", "BE335"]
    assert {"BE335", "BE33"} <= set(belgium.outlines.index)
    # Two of a region's five parts are not passed off as the region.
    assert belgium.rows("population", ["BE33", "BEL"]).empty


def test_survey_tfrs_join_a_population_by_name(services):
    surveys = popest.get("AFG", "dhs")
    national = surveys.rows("tfr_observations", ["AFG"])
    assert national[["date", "source", "tfr"]].to_numpy().tolist() == [[2014, "DHS 2015", 5.3]]
    provinces = dhs.beside_population(popest.get("AFG", "hdx"), surveys)
    official = provinces.with_names(provinces.tables["official_tfr"]).set_index("area_name")["tfr"]
    assert (official["Kabul"], official["Paktika"]) == (4.6, 5.3)
    nation = dhs.beside_population(load_bundled("world"), surveys)
    assert nation.areas.ids.tolist() == ["AFG"]
    assert popest.fertility(popest.Place.of(nation, year=2015)).result.official_gap()


@pytest.mark.parametrize(
    ("file", "year", "people"),
    [
        ("undata/table22-china.csv", 2010, 1_332_810_869),
        ("hdx/afg_admpop_adm1_2021_v2.csv", 2021, 40_411_869),
        ("us-census/cc-est2024-agesex-42.csv", 2024, 13_078_751),
    ],
)
def test_a_file_downloaded_by_hand_reads(recordings, file, year, people):
    assert total(popest.open_source(recordings / file), year) == people


@pytest.mark.parametrize(
    ("breakdown", "area", "tfr"),
    [("national", "Afghanistan", 5.3), ("subnational", "Paktika", 5.3)],
)
def test_survey_tfrs_downloaded_by_hand_read(recordings, breakdown, area, tfr):
    surveys = popest.open_source(recordings / "dhs" / f"AF-tag0-{breakdown}.csv")
    rows = surveys.rows("official_tfr", [surveys.areas.find(area)])
    assert rows[["year", "tfr"]].to_numpy().tolist() == [[2014, tfr]]
