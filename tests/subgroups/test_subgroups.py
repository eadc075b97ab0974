"""Household records, rasters and typed counts."""

import io

import numpy as np
import pandas as pd
import pytest
import rasterio

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.subgroups import calculator, examples, rasters
from popest_core.methods.subgroups.bands import rasters_in
from popest_core.methods.subgroups.households import tfr_by_group
from popest_core.methods.subgroups.records import RecordLayout
from tests.support import open_app, run_command

COLUMNS = {"age": "age", "sex": "sex", "female": "female", "household": ("household",)}
BY_INCOME = RecordLayout(**COLUMNS, weight="weight", groups=("income",))
BANDS = {"f_0": 1, "f_1": 4, "m_0": 1, "m_1": 4} | {f"f_{age}": 5 for age in range(15, 50, 5)}


def few_records():
    rows = [
        (1, "a", 2, "female", 30),
        (1, "a", 2, "male", 4),
        (1, "a", 2, "male", 5),
        (2, "a", 1, "female", 49),
        (2, "a", 1, "female", 50),
        (2, "a", 1, "female", 0),
        (3, "a", 1, "female", 15),
        (4, "monks", 1, "male", 40),
    ]
    return pd.DataFrame(rows, columns=["household", "income", "weight", "sex", "age"])


def test_groups_by_hand():
    table = tfr_by_group(few_records(), BY_INCOME, by_age=False, q5=0.1).table.set_index("group")
    assert table.at["a", "tfr"] == pytest.approx(7 * 3 / 4 / 0.925)
    assert "Distrust" in table.at["a", "message"]
    assert "no women" in table.at["monks", "message"]


def test_no_weights_is_said():
    result = tfr_by_group(few_records(), RecordLayout(**COLUMNS), by_age=False)
    assert result.table["tfr"].tolist() == [pytest.approx(7 * 2 / 3)]
    assert "no weights" in result.notes()[0]


def test_groups_that_split_households_are_warned_of():
    result = tfr_by_group(few_records(), RecordLayout(**COLUMNS, weight="weight", groups=("sex",)))
    assert "different groups" in result.notes()[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda records: records.drop(columns="weight"), "no column 'weight'"),
        (lambda records: records.assign(weight=np.nan), "no weights above zero"),
        (lambda records: records.assign(weight=-1), "'-1' as its weight"),
        (lambda records: records.assign(age="15-49"), "'15-49' as its age"),
        (lambda records: records.assign(age=30), "Nobody is under 5"),
        (lambda records: records.assign(sex=2), "means female"),
    ],
)
def test_faulty_records_are_explained(spoil, words):
    with pytest.raises(InputError, match=words):
        tfr_by_group(spoil(few_records()), BY_INCOME)


def test_bootstrap_intervals_hold_the_simulated_truth():
    tables = [
        tfr_by_group(examples.simulated_households(1500, seed), BY_INCOME, by_age=False).table
        for seed in range(30)
    ]
    rows = pd.concat(tables)
    truth = rows["group"].map(examples.TRUE_TFR_BY_INCOME)
    assert truth.between(rows["q10"], rows["q90"]).mean() == pytest.approx(0.8, abs=0.08)


def test_households_are_resampled_whole():
    records = examples.simulated_households(1500)
    once, twice = (
        tfr_by_group(r, BY_INCOME).table
        for r in (records, pd.concat([records] * 2, ignore_index=True))
    )
    pd.testing.assert_frame_equal(once[["tfr", "q10", "q90"]], twice[["tfr", "q10", "q90"]])


def write_raster(path, values, west=0.0):
    values = np.asarray(values, "float32")
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, west, 0, -0.1, 10)}
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, dtype="float32", nodata=-99999, **grid
    ) as file:
        file.write(values, 1)


@pytest.fixture
def folder(tmp_path):
    """Two rows of three cells: ordinary, sea, empty; ordinary twice over, ordinary, ordinary."""
    (tmp_path / "in").mkdir()
    for band, people in BANDS.items():
        values = [[people, -99999, 0], [2 * people, people, people]]
        write_raster(tmp_path / "in" / f"nga_{band}_2020.tif", values)
    return tmp_path / "in"


def convert(folder):
    return rasters.raster_tfr(rasters_in(folder), folder.parent / "out.tif", q5=0.1)


def test_cells_by_hand(folder):
    write_raster(folder / "nga_f_45_2020.tif", [[5, -99999, 0], [10, 5, -99999]])
    result = convert(folder)
    with rasterio.open(folder.parent / "out.tif") as written:
        expected = 2 / 0.925 * np.array([[1, np.nan, np.nan], [1, 1, np.nan]])
        np.testing.assert_allclose(written.read(1), expected, rtol=1e-6)
    assert result.totals.rows("population")["population"].sum() == 4 * 45
    assert result.notes == ("Cells left out because only some of the rasters have a value: 1.",)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: (f / "nga_f_30_2020.tif").unlink(), "no raster of females aged 30–34"),
        (lambda f: (f / "nga_m_1_2020.tif").unlink(), "no raster of males aged 1–4"),
        (lambda f: write_raster(f / "nga_f_20_2020.tif", np.ones((2, 3)), 0.05), "its extent"),
        (lambda f: write_raster(f / "nga_f_20_2020.tif", np.ones((4, 3))), "another grid"),
        (lambda f: write_raster(f / "nga_f_20_2010.tif", np.ones((2, 3))), "same age and sex"),
        (lambda f: (f / "nga_f_20_2020.tif").rename(f / "nga_f_20_2010.tif"), "2010 and 2020"),
        (lambda f: (f / "nga_f_20_2020.tif").write_text("not a picture"), "cannot be read"),
    ],
)
def test_faulty_rasters_are_explained(folder, spoil, words):
    spoil(folder)
    with pytest.raises(InputError, match=words):
        convert(folder)


def test_totals_by_area_recover_the_census_in_any_windows(tmp_path, monkeypatch):
    paths, regions = examples.write_simulated_rasters(tmp_path), Place.of(load_bundled("morocco"))
    whole = rasters.raster_tfr(paths, tmp_path / "whole.tif", regions)
    monkeypatch.setattr(rasters, "WINDOW", 100)
    pieces = rasters.raster_tfr(paths, tmp_path / "pieces.tif", regions)
    pd.testing.assert_frame_equal(pieces.preview, whole.preview)
    ours, census = (
        data.counts(regions.in_view, 2024, "female", [15, 50])[15].to_numpy()
        for data in (pieces.totals, regions.dataset)
    )
    assert np.median(np.abs(ours / census - 1)) < 0.02


def test_the_command_converts_a_folder(folder, capsys):
    options = ["--raster", folder.parent / "out.tif", "--method", "itfr+"]
    assert "needs child mortality" in run_command(capsys, "fertility", folder, *options)[2]
    _, out, _ = run_command(capsys, "fertility", folder, *options, "--q5", "0.1")
    assert pd.read_csv(io.StringIO(out))["tfr"].tolist() == [pytest.approx(2 / 0.925)]
    _, out, _ = run_command(capsys, "fertility", folder, *options, "--raster-areas", "world")
    assert "GHA" in out


def test_the_calculators_examples():
    table = calculator.tfr_for_spans(calculator.example_spans()).set_index("name")
    assert len(table) == 12
    tfr = table.loc[["Kanamari", "African lion", "Thomas langur"], "tfr"]
    assert tfr.tolist() == pytest.approx([8.74, 10.38, 3.70], abs=0.005)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [("females", 0, "no females"), ("young", np.nan, "Fill in"), ("last_age", 1, "end later")],
)
def test_one_faulty_row_leaves_the_others(column, value, words):
    populations = calculator.example_spans()
    populations.loc[0, column] = value
    table = calculator.tfr_for_spans(populations)
    assert words in table.at[0, "message"]
    assert table["tfr"].isna().tolist() == [True] + [False] * 11


@pytest.mark.parametrize("tool", ["households", "rasters", "counts", "species"])
def test_each_tool_opens_on_its_example(tool):
    app = open_app("fertility_subgroups", view=tool)
    assert not app.exception
    assert not app.error
    assert app.get("plotly_chart")
