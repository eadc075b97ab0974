import numpy as np
import pandas as pd
import pytest
import shapely

from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.paper_examples import PAPER_CREDITS, paper_table
from popest_core.errors import InputError
from popest_core.paths import DATA_FOLDER

NAMES = ["brazil", "denmark", "italy", "kanamari", "morocco", "sweden", "world"]


def totals(name, year):
    rows = load_bundled(name).rows("population", years=[year])
    return rows.groupby("area_id", observed=True)["population"].sum().rename(index=str)


def at_level(name, level):
    areas = load_bundled(name).areas.table
    return areas[areas["level"] == level]


def test_everything_ships_in_under_25_megabytes():
    assert list(bundled_manifests()) == NAMES
    shipped = [path for path in DATA_FOLDER.glob("*/*") if path.parent.name != "build"]
    assert sum(path.stat().st_size for path in shipped) < 25e6


@pytest.mark.parametrize("name", NAMES)
def test_every_table_has_a_credit_and_every_year_a_date(name):
    dataset = load_bundled(name)
    credited = {table for source in dataset.manifest.sources for table in source.covers}
    assert credited == {*dataset.tables, *(["outlines"] if len(dataset.outlines) else [])}
    assert list(dataset.manifest.reference_dates) == dataset.years


@pytest.mark.parametrize(
    ("name", "area_id", "year", "published"),
    [
        ("world", "BRA", 2010, 193_701_931),
        ("morocco", "MAR", 2014, 33_610_084),
        ("morocco", "MAR", 2024, 36_490_591),
        ("italy", "ITA", 2022, 59_019_317),
        ("brazil", "BRA", 2020, 211_755_721),
        ("denmark", "DNK", 2011, 5_560_628),
        ("kanamari", "kanamari", 2010, 191 + 153),
    ],
)
def test_totals_are_the_published_ones(name, area_id, year, published):
    assert totals(name, year)[area_id] == published


@pytest.mark.parametrize(
    ("name", "area_id", "year", "published"),
    [("world", "BRA", 2010, 1.81), ("world", "KOR", 2021, 0.88), ("morocco", "MAR", 2024, 1.97)],
)
def test_official_tfrs_are_the_published_ones(name, area_id, year, published):
    tfr = load_bundled(name).rows("official_tfr", [area_id], [year])["tfr"].item()
    assert round(tfr, 2) == published


@pytest.mark.parametrize(
    ("name", "year", "level", "count", "without_figures"),
    [
        ("morocco", 2014, "region", 12, 0),
        ("morocco", 2014, "province", 75, 0),
        ("morocco", 2014, "commune", 1503, 4),
        ("morocco", 2024, "region", 12, 0),
        ("morocco", 2024, "province", 75, 0),
        ("italy", 2022, "region", 20, 0),
        ("italy", 2022, "province", 107, 0),
        ("italy", 2022, "municipality", 7904, 3),
        ("brazil", 2020, "state", 27, 0),
    ],
)
def test_each_level_counts_everyone_once(name, year, level, count, without_figures):
    areas, people = at_level(name, level), totals(name, year)
    parts = people.reindex(areas.index)
    assert (len(areas), parts.isna().sum()) == (count, without_figures)
    sums = parts.groupby(areas["parent_id"]).sum()
    assert sums.to_dict() == people[sums.index].to_dict()


def test_moroccos_communes_of_2024_lack_only_those_without_ages():
    areas, people = at_level("morocco", "commune"), totals("morocco", 2024)
    parts = people.reindex(areas.index)
    sums = parts.groupby(areas["parent_id"]).sum()
    short = sums.index[sums != people[sums.index]]
    assert set(short) == set(areas.loc[parts.isna(), "parent_id"]) == {"12.066", "12.391"}


def test_moroccos_ages_agree_with_its_communes_within_the_rounding():
    morocco, edges = load_bundled("morocco"), [*range(0, 80, 5), np.inf]
    communes = morocco.counts(at_level("morocco", "commune").index, 2014, "female", edges).sum()
    country = morocco.counts(["MAR"], 2014, "female", edges).iloc[0]
    assert (communes - country).abs().max() < morocco.manifest.share_rounding * country.sum()


def test_the_worlds_countries_add_up_to_it():
    countries, people = at_level("world", "country"), totals("world", 2025)
    assert (len(countries), len(at_level("world", "group"))) == (237, 28)
    assert people[countries.index].sum() == pytest.approx(people["WORLD"], rel=1e-6)


def test_countries_codes_are_those_of_the_reference_data(reference_data):
    listed = pd.read_csv(reference_data / "world/locations.csv", dtype=str).dropna(subset="iso3")
    ours = (
        at_level("world", "country").reset_index().merge(listed, left_on="code", right_on="area_id")
    )
    # Kosovo has no ISO code; the UN's XKX is not the reference data's choice.
    ours = ours[ours["country"] != "XKX"]
    assert len(ours) > 230
    assert ours["area_id_x"].tolist() == ours["country"].tolist() == ours["iso3"].tolist()


def test_brazils_codes_and_outlines_are_those_of_the_reference_data(reference_data):
    import geopandas

    brazil = load_bundled("brazil")
    states = geopandas.read_file(reference_data / "brazil/states.geojson").set_index("area_id")
    assert brazil.areas.names[states.index].to_dict() == states["area_name"].to_dict()
    inner_points = states.representative_point().to_numpy()
    assert shapely.contains(brazil.outlines[states.index].to_numpy(), inner_points).all()


def test_swedens_cohorts_balance_exactly():
    sweden = load_bundled("sweden")
    first, second = (sweden.rows("population", years=[y])["population"] for y in sweden.years)
    flows = sweden.rows("cohort_flows")
    entering = first.shift(fill_value=flows["births"].sum()).to_numpy()
    assert (entering - flows["deaths"] + flows["net_migrants"]).tolist() == second.tolist()


def test_denmarks_births_and_deaths_explain_its_growth():
    denmark = load_bundled("denmark")
    people, births, deaths = (
        denmark.rows(name).groupby("year")[name].sum()
        for name in ("population", "births", "deaths")
    )
    net_migration = ((people.shift(-1) - people - births + deaths) / people).dropna()
    assert len(net_migration) == 39
    assert net_migration.abs().max() < 0.01


@pytest.mark.parametrize(
    ("name", "text", "area_id"),
    [
        ("world", "76", "BRA"),
        ("world", "cote d'ivoire", "CIV"),
        ("brazil", "SP", "35"),
        ("italy", "NA", "063"),
        ("italy", "None", "001168"),
        ("morocco", "01511", "01.511"),
    ],
)
def test_areas_are_found_by_official_code_or_name(name, text, area_id):
    assert load_bundled(name).areas.find(text) == area_id


def test_the_papers_tables_agree_with_what_the_papers_derive_from_them():
    species = paper_table("species").set_index("species")
    implied = (species["last_age"] - species["first_age"]) * species["young"] / species["females"]
    assert implied[["African lion", "Thomas langur"]].round(2).tolist() == [10.38, 3.70]
    assert len(species) == 11

    errors = paper_table("nigeria_source_errors")
    assert errors["observations"].sum() == 128
    # Each of the three is printed to two decimals.
    assert np.hypot(errors["bias"], errors["sd"]).tolist() == pytest.approx(
        errors["rmse"], abs=0.012
    )

    undercount = paper_table("brazil_undercount").dropna()
    assert (
        undercount["survey"].between(undercount["survey_urban"], undercount["survey_rural"]).all()
    )
    worst = paper_table("brazil_heaping").set_index(["year", "sex"]).idxmax()
    assert {year for year, _ in worst} == {1980}


def test_every_paper_table_has_a_credit():
    assert {path.stem for path in (DATA_FOLDER / "papers").iterdir()} == set(PAPER_CREDITS)
    with pytest.raises(InputError, match="Choose from species"):
        paper_table("lions")
