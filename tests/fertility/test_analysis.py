"""The page's analysis, its charts, and the command that repeats it."""

import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.fertility_data import WHOLE
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.datasets.storage import save_folder
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.charts import series_chart
from popest_core.methods.fertility.comparisons import (
    known_series,
    men_over_women,
    tfr_series,
)
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.model import NO_MORTALITY
from popest_core.methods.fertility.settings import FertilitySettings
from tests.fertility.samples import YEAR, dataset, life_tables, pyramid
from tests.support import open_app, run_command

SECTIONS = ["map", "methods", "areas", "official", "sexes", "time", "priors", "mcmc", "add"]


def place(name, area=None, year=None, level=None):
    return Place.of(load_bundled(name), area, year, level)


def command_table(capsys, *arguments):
    status, out, err = run_command(capsys, "fertility", *arguments)
    assert status == 0, err
    return pd.read_csv(io.StringIO(out), dtype={"area_id": str})


@pytest.fixture(scope="module")
def morocco():
    return FERTILITY.run(place("morocco", level="province"), FertilitySettings(sex="both"))


@pytest.mark.parametrize(
    ("change", "sex", "direction"),
    [
        ({"child_mortality": (150, 300)}, "female", 1),
        ({"female_adult_mortality": (400, 600)}, "female", -1),
        ({"male_adult_mortality": (500, 700)}, "male", -1),
        ({"mortality_pattern": "raised"}, "female", -1),
        ({"undercount": 5}, "male", 1),
        ({"tfr": (3, 4)}, "female", -1),
        ({"tfr_prior": "national", "female_centre": 3}, "female", -1),
        ({"male_centre": 14}, "male", 1),
        # Few of Niger's adults are old, so later or wider childbearing means more of it.
        ({"female_mean_age": 32}, "female", 1),
        ({"male_mean_age": 46}, "male", 1),
        ({"age_pattern": "un"}, "female", 1),
    ],
)
def test_priors_move_the_estimate_the_right_way(change, sex, direction):
    world = load_bundled("world")
    before, after = (
        estimate_tfr(world, ["NER"], [2020], FertilitySettings(sex=sex, **values)).at[0, "tfr"]
        for values in ({}, change)
    )
    assert direction * (after - before) > 0.01


def test_every_control_changes_the_result():
    here, start = place("morocco"), FertilitySettings(sex="both")

    def figures(settings):
        return estimate_tfr(here.dataset, here.in_view, [here.year], settings)[["q10", "q90"]]

    before = figures(start)
    for name, value in {
        "published": True,
        "pool": "learned",
        "local_miscount": 8,
        "shared_miscount": 8,
        "female_age_spread": 8,
        "male_age_spread": 10,
        "pattern_doubt": 200,
        "truncate_pattern": False,
        "mortality_pattern": "empirical",
    }.items():
        assert (figures(start.replace(**{name: value})) - before).abs().max(axis=None) > 0.002, name


def test_the_threshold_sets_the_chance():
    here = place("kanamari")
    median = FERTILITY.run(here, FertilitySettings()).main.chosen["tfr"]
    chosen = FERTILITY.run(here, FertilitySettings(threshold=median)).main.chosen
    assert chosen["chance_above"] == pytest.approx(0.5)


def test_sliders_start_where_the_defaults_are():
    here, settings = place("kanamari"), FertilitySettings()
    shown = FERTILITY.defaults_for(here, settings)
    assert shown["child_mortality"] == pytest.approx((11.5, 64))
    default, same = (
        FERTILITY.run(here, s).main.detail for s in (settings, settings.replace(**shown))
    )
    assert same.quantiles == pytest.approx(default.quantiles, rel=1e-3)


def test_the_detail_agrees_with_the_estimate(morocco):
    for part in morocco.by_sex.values():
        densities, schedules = part.detail.densities, part.detail.schedules
        assert np.trapezoid(densities["posterior"], densities["tfr"]) == pytest.approx(1, abs=0.01)
        rates = schedules.loc[schedules["stage"] == "posterior", "q50"]
        assert 5 * rates.sum() / 1000 == pytest.approx(part.chosen["tfr"], rel=0.04)


def test_the_gap_to_moroccos_official_figures_is_shown(morocco):
    gap = next(item for item in morocco.headlines() if "gap" in item.label)
    assert gap.value == pytest.approx(0.18, abs=0.03)
    assert "above it" in morocco.official_gap()


def test_the_ratio_of_the_sexes_is_surer_than_either(morocco):
    ratio, women = men_over_women(morocco), morocco.main.areas
    assert (ratio["q10"] < ratio["ratio"]).all()
    assert (ratio["q90"] / ratio["q10"] < women["q90"] / women["q10"]).all()


def test_a_series_follows_the_known_tfr_at_the_years_it_describes():
    brazil = place("world", "BRA")
    chart = series_chart(brazil, tfr_series(brazil, FertilitySettings()))
    _, ours, official = chart.figure.data
    assert ours.x[1] == pytest.approx(1953, abs=0.01)
    assert ours.y[1:-1] == pytest.approx(np.interp(ours.x, official.x, official.y)[1:-1], rel=0.05)


def test_a_country_without_un_mortality_is_told_so():
    assert (
        FERTILITY.run(place("world", "SOM"), FertilitySettings()).main.chosen["message"]
        == NO_MORTALITY
    )


def test_women_alone_cannot_feed_it():
    assert "both sexes" in FERTILITY.missing_data(load_bundled("sweden"))
    assert FERTILITY.missing_data(load_bundled("kanamari")) is None
    with pytest.raises(MissingDataError, match="children 0–4"):
        FERTILITY.run(place("sweden"), FertilitySettings())


@pytest.mark.parametrize("pool", ["none", "learned"])
def test_the_command_gives_the_pages_numbers(capsys, pool):
    flags = ["--pool"] if pool == "learned" else []
    table = command_table(capsys, "morocco", "--year", 2024, "--sex", "both", *flags)
    page = FERTILITY.run(
        place("morocco", level="province"), FertilitySettings(sex="both", pool=pool)
    )
    both = page.tables()["TFR by area"].merge(table, on=["area_id", "sex"])
    assert len(both) == 2 * 76
    for column in ("tfr", "q10", "q90"):
        assert both[f"{column}_x"].to_numpy() == pytest.approx(both[f"{column}_y"].to_numpy())


def test_the_command_pools_one_area_with_its_neighbours(capsys, reference_data):
    source = reference_data / "us" / "georgia_2010.csv"
    table = command_table(capsys, source, "--pool", "--published", "--area", "Clarke")
    assert table["tfr"].tolist() == [pytest.approx(1.42, abs=0.03)]


def test_the_command_takes_methods_and_mortality(capsys):
    table = command_table(capsys, "kanamari", "--method", "iTFR+", "--q5", "0.1")
    assert table.at[0, "tfr"] == pytest.approx(7 * 191 / 153 / 0.925)
    given = command_table(capsys, "kanamari", "--q5", "0.023,0.032")
    assert given.at[0, "tfr"] == pytest.approx(command_table(capsys, "kanamari").at[0, "tfr"])


def test_the_command_takes_life_tables_and_known_tfrs(capsys, tmp_path):
    save_folder(dataset(pyramid("a", 20, 10, 10)), tmp_path / "data")
    life_tables("a", under_five=0.3).to_csv(tmp_path / "tables.csv", index=False)
    (tmp_path / "known.csv").write_text(f"area_id,year,sex,tfr\n{WHOLE},{YEAR},male,1.0\n")
    plain, deadly, centred = (
        command_table(capsys, tmp_path / "data", "--sex", "male", *options).at[0, "tfr"]
        for options in (
            [],
            ["--life-tables", tmp_path / "tables.csv"],
            ["--known-tfr", tmp_path / "known.csv"],
        )
    )
    assert centred + 0.1 < plain < deadly - 0.4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["kanamari", "--q5", "25"], "25 per 1,000 is 0.025"),
        (["kanamari", "--q5", "0.03,0.02"], "lower first"),
        (["kanamari", "--method", "ztfr"], "Choose from itfr"),
        (["kanamari", "--method", "itfr", "--pool"], "belong to bTFR"),
        (["kanamari", "--sex", "male"], "men 15–59"),
        (["kanamari", "--sex", "other"], "cannot be 'other'"),
        (["kanamari", "--year", "1999"], "no year 1999"),
        (["denmark", "--sex", "male", "--method", "xtfr"], "women only"),
        (["kanamari", "--raster", "out.tif"], "not a folder of GeoTIFFs"),
    ],
)
def test_the_command_explains_bad_input(capsys, arguments, words):
    status, out, err = run_command(capsys, "fertility", *arguments)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    "address",
    [
        {"data": "morocco", "fertility.sex": "both", "fertility.pool": "learned"},
        {"data": "kanamari", "fertility.sex": "both"},
    ],
    ids=["morocco", "kanamari"],
)
def test_every_section_draws(address):
    for section in SECTIONS:
        app = open_app("fertility", view=section, **address)
        assert not app.exception, section
        assert app.get("plotly_chart") or app.info or section in ("mcmc", "add")


def test_a_country_without_official_figures_is_set_beside_the_uns():
    known = known_series(Place.of(load_bundled("denmark")), "female").set_index("year")
    assert (set(known["source"]), known.index[0], known.index[-1]) == ({"UN"}, 1966, 2013)
    assert known.at[1983, "tfr"] == pytest.approx(1.38, abs=0.02)
    assert known_series(Place.of(load_bundled("italy"), "Lombardia"), "female").empty
