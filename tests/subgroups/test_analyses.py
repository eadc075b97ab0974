"""The four analyses from Python, the command line and the page."""

import gc
import io
import weakref

import pandas as pd
import pytest
import rasterio

import popest_core as popest
from popest_core.core.settings import Attachment
from popest_core.dashboard.text import escape
from popest_core.methods.subgroups import examples, records
from tests.directions import UP, Direction, assert_moves
from tests.subgroups.test_subgroups import BANDS, few_records, write_raster
from tests.support import open_app, run_command

pytestmark = pytest.mark.filterwarnings("ignore::popest_core.errors.SimulatedWarning")
COUNTS = {"children": 100} | {f"women_{age}": 50 for age in range(15, 50, 5)}


def survey():
    coded = few_records().assign(sex=lambda rows: rows["sex"].map({"male": 1, "female": 2}))
    return coded.rename(columns={"sex": "hv104", "age": "hv105", "household": "hhid"})


def write_rasters(folder):
    for band, people in BANDS.items():
        write_raster(folder / f"nga_{band}_2020.tif", [[people, 2 * people]])
    (folder / "nga_f_15_2020.tif.aux.xml").write_text("<PAMDataset/>")


def test_a_dataframe_of_records_with_a_surveys_headings():
    given = {"records": survey(), "female": 2, "groups": "income", "method": "itfr"}
    run = popest.household_fertility(**given, child_mortality=100)
    assert run.headline("TFR, everyone").value == pytest.approx(7 * 3 / 4 / 0.925)
    assert not run.simulated
    assert "monks: This group has no women aged 15–49." in run.notes
    unweighted = popest.household_fertility(**given, weight="(none)")
    assert unweighted.headline("TFR, everyone").value == pytest.approx(7 * 2 / 3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "which value is female: the column 'hv104' holds 1, 2"),
        ({"female": 3}, "Nobody has '3' as sex"),
        ({"sex": "v1"}, "no column 'v1'"),
        ({"records": survey().drop(columns="hv105")}, "which column holds age"),
    ],
)
def test_columns_and_codes_are_asked_for_and_never_guessed(settings, words):
    with pytest.raises(popest.InputError, match=words):
        popest.household_fertility(**{"records": survey()} | settings)


def test_draws_are_the_resamples_behind_the_intervals():
    result = popest.household_fertility().result
    drawn = pd.DataFrame(result.draws().variables["tfr"][1])
    assert drawn.quantile(0.9).tolist() == pytest.approx(result.table["q90"].tolist())


def test_a_file_is_read_once_and_goes_with_its_attachment():
    file = Attachment(name="once.csv", content=survey().to_csv(index=False).encode())
    table = weakref.ref(records.records_in(file))
    assert records.records_in(file) is table()
    del file
    gc.collect()
    assert table() is None


@pytest.mark.parametrize(
    ("name", "place"), [("household_fertility", None), ("raster_fertility", "morocco")]
)
def test_the_examples_are_marked_simulated(name, place):
    with pytest.warns(popest.SimulatedWarning):
        run = popest.analyse(name, place)
    assert all(set(table["nature"]) == {"simulated"} for table in run.tables().values())


@pytest.mark.parametrize(
    ("name", "place", "setting", "lower", "higher", "figure"),
    [
        ("household_fertility", None, "child_mortality", 0, 100, "TFR, everyone"),
        ("raster_fertility", "morocco", "child_mortality", 0, 100, "TFR, whole raster"),
        ("counted_fertility", None, "child_mortality_estimates", (5, 9), (90, 120), "TFR, women"),
    ],
)
def test_more_deaths_mean_more_births(name, place, setting, lower, higher, figure):
    assert_moves(name, place, Direction(setting, lower, higher, figure, UP))


def test_a_folder_of_rasters_in_python_in_a_scenario_and_on_the_command_line(tmp_path, capsys):
    write_rasters(tmp_path)
    run = popest.raster_fertility("kanamari", rasters=tmp_path, by_area=False, child_mortality=100)
    assert not run.simulated
    assert run.headline("TFR, whole raster").value == pytest.approx(2 / 0.925)
    with rasterio.open(io.BytesIO(run.result.geotiff)) as written:
        assert written.read(1)[0].tolist() == pytest.approx([2 / 0.925] * 2)
    settings = (f"rasters={tmp_path}", "by_area=false", "child_mortality=100")
    for arguments in (
        ["analyse", "raster_fertility", "kanamari", *(f"--set={each}" for each in settings)],
        ["run", run.scenario(tmp_path / "scenario.json")],
    ):
        printed = run_command(capsys, *arguments)[1]
        assert pd.read_csv(io.StringIO(printed))["tfr"].item() == pytest.approx(2 / 0.925)


def test_typed_tables_go_in_as_dataframes():
    methods = popest.counted_fertility(counts=pd.DataFrame([COUNTS])).tables()["Five methods"]
    assert methods.set_index("method").at["iTFR", "tfr"] == pytest.approx(2)
    with pytest.raises(popest.InputError, match="2 rows"):
        popest.counted_fertility(counts=pd.DataFrame([COUNTS] * 2))
    spans = {"first_age": 3, "last_age": 15, "young_span": 2, "young": 100, "females": [400, 0]}
    run = popest.species_fertility(populations=pd.DataFrame(spans))
    assert run.headline("TFR, Unnamed").value == pytest.approx(1.5)
    assert "Unnamed (row 2): There are no females of reproductive age." in run.notes


def test_uploaded_records_replace_the_example_and_its_columns():
    app = open_app("fertility_subgroups", **{"household_fertility.groups": '["residence"]'})
    assert "urban" in app.metric[1].label + app.metric[2].label
    content = examples.simulated_households(300).drop(columns="residence").to_csv(index=False)
    upload = ("mine.csv", content.encode(), "text/csv")
    app.file_uploader(key="household_fertility.records").set_value(upload).run()
    assert not app.exception
    assert [metric.label for metric in app.metric] == [escape("TFR, everyone")]
    assert not app.session_state["drawing"].run.simulated


def test_counts_opened_on_the_fertility_page_leave_its_earlier_priors_behind():
    in_address = {"fertility.undercount": "20", "counted_fertility.truncate_pattern": "false"}
    app = open_app("fertility_subgroups", view="counts", **in_address)
    here = app.metric[0].value
    next(button for button in app.button if "Fertility page" in button.label).click().run()
    assert not app.exception
    assert app.session_state["drawing"].run.analysis.name == "fertility"
    assert app.metric[0].value == here
