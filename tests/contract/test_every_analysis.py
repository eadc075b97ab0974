"""What the contract promises, for every analysis in the catalogue."""

import html
import io
import pickle
import warnings
from functools import cache

import openpyxl
import pytest

import popest_core as popest
from popest_core.core.catalogue import all_analyses, page_of
from popest_core.core.result import SIMULATED, Note, Result
from popest_core.dashboard.text import escape
from popest_core.datasets.bundled import bundled_place, load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.exports.report import to_report
from popest_core.exports.workbook import to_workbook
from tests.support import open_app, run_command

ANALYSES = all_analyses()
every_analysis = pytest.mark.parametrize("name", ANALYSES)
pytestmark = pytest.mark.filterwarnings("ignore::popest_core.errors.SimulatedWarning")


@cache
def example(name):
    analysis = ANALYSES[name]
    return popest.analyse(name, bundled_place(analysis.example) if analysis.uses_place else None)


@every_analysis
def test_a_run_prints_briefly_renders_and_pickles(name):
    run = example(name)
    assert isinstance(run.result, Result)
    assert all(isinstance(note, Note) for note in run.notes)
    assert len(repr(run)) < 2000
    assert run.result.headlines()[0].label in html.unescape(run._repr_html_())
    assert repr(pickle.loads(pickle.dumps(run))) == repr(run)


@every_analysis
def test_the_report_and_workbook_have_charts_and_every_note(name):
    run = example(name)
    report = html.unescape(to_report(run).partition("<body>")[2])
    assert "plotly-graph-div" in report
    assert [note for note in run.notes if note not in report] == []
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(run)), read_only=True)
    noted = [row[0] for row in book["Notes"].values][1:] if run.notes else []
    assert noted == run.notes


@pytest.mark.parametrize(
    ("name", "address", "settings", "words"),
    [
        ("trends", Address("world", "CHN"), {}, "leave China out"),
        (
            "reconcile",
            Address("morocco", "Oriental"),
            {"first_coverage": (99.9, 100), "second_coverage": (70, 70.1)},
            "than the priors allow",
        ),
        ("orphanhood", Address("denmark"), {"adult_mortality": 80}, "unreliable"),
    ],
)
def test_a_caution_is_on_the_page_and_everywhere_else(
    name, address, settings, words, capsys, tmp_path
):
    run = popest.analyse(name, bundled_place(address), **settings)
    (caution,) = (note for note in run.notes if words in note)
    assert caution.level == "caution"
    assert caution in html.unescape(run.report(tmp_path / "report.html").read_text("utf-8"))
    book = openpyxl.load_workbook(run.workbook(tmp_path / "book.xlsx"), read_only=True)
    assert caution in [row[0] for row in book["Notes"].values]
    assert caution in run_command(capsys, "run", run.scenario(tmp_path / "scenario.json"))[2]
    in_address = {
        f"{name}.{key}": str(list(v) if isinstance(v, tuple) else v) for key, v in settings.items()
    }
    app = open_app(
        page_of(name), data=address.data, area=address.area or "", method=name, **in_address
    )
    assert any(escape(caution) in warning.value for warning in app.warning)


@pytest.mark.parametrize("name", [name for name in ANALYSES if ANALYSES[name].uses_place])
def test_simulated_data_warn_and_mark_every_table(name):
    at = bundled_place(ANALYSES[name].example)
    real = at.dataset
    manifest = real.manifest.model_copy(update={"nature": "simulated"})
    made_up = Dataset(manifest, real.areas.table.reset_index(), real.tables, real.outlines)
    with pytest.warns(popest.SimulatedWarning):
        run = popest.analyse(name, Place.of(made_up, at.area_id, at.year, at.level))
    assert run.notes[0] == SIMULATED
    for title, table in run.result.tables().items():
        assert set(table["nature"]) <= {"simulated"}, title


@pytest.mark.parametrize("name", [name for name in ANALYSES if ANALYSES[name].uses_place])
@pytest.mark.parametrize("data", ["morocco", "denmark", "kanamari"])
def test_ready_means_real_input(name, data):
    analysis, dataset = ANALYSES[name], load_bundled(data)
    if analysis.missing_data(dataset):
        with pytest.raises(popest.InputError):
            popest.analyse(name, dataset)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = popest.analyse(name, dataset)
    warned = any(warning.category is popest.SimulatedWarning for warning in caught)
    assert run.simulated == warned == bool(analysis.would_simulate(dataset))
    assert run.simulated == all("nature" in table for table in run.tables().values())


def test_a_setting_without_effect_says_so():
    with pytest.warns(popest.NoEffectWarning, match="years_apart"):
        run = popest.completeness("denmark", years_apart=5)
    assert any("years_apart" in note for note in run.notes)
