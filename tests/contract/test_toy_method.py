"""One folder and one line of the catalogue give a method everything that the others have."""

import inspect
import io
import json
import pickle
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import popest_core as popest
from popest_core import methods
from popest_core.core.catalogue import PAGES, Listing
from tests.support import open_app, run_command

DANES_IN_2011 = 5_560_628
CAUTION = "Nothing grows that fast."


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(Path(__file__).parent)])
    monkeypatch.setitem(PAGES, "toy", Listing("Toy", "toy"))


@pytest.fixture
def run():
    place = popest.Place.of(popest.open_source("denmark"), year=2011)
    return popest.toy(place, growth=10, arrivals=pd.DataFrame({"People": [2, 3]}))


def test_python_call(run):
    assert run.headline("people").value == pytest.approx(1.1 * DANES_IN_2011 + 5)
    assert CAUTION in run.notes
    assert CAUTION in repr(pickle.loads(pickle.dumps(run)))
    assert list(run.figures()) == ["People next year"]
    assert run.draws().posterior["people"].shape == (1, 10)
    assert list(inspect.signature(popest.toy).parameters) == ["place", "growth", "arrivals", "seed"]
    assert "toy" in dir(popest)


def test_report_and_workbook(run, tmp_path):
    report = run.report(tmp_path / "toy.html").read_text("utf-8").partition("<body>")[2]
    assert all(text in report for text in (CAUTION, "People next year", "Malthus"))
    book = openpyxl.load_workbook(run.workbook(tmp_path / "toy.xlsx"))
    assert book["Notes"]["A2"].value == CAUTION
    assert book["People"]["A2"].value == pytest.approx(1.1 * DANES_IN_2011 + 5)


def test_command_and_scenario(run, capsys, tmp_path):
    (tmp_path / "ships.csv").write_text("ship,people\nAnna,2\nMaren,3\n")
    settings = ["--set", "growth=10", "--set", f"arrivals={tmp_path / 'ships.csv'}"]
    for arguments in (
        ["analyse", "toy", "denmark", "--year", 2011, *settings],
        ["run", run.scenario(tmp_path / "toy.json")],
    ):
        status, printed, notes = run_command(capsys, *arguments)
        assert (status, CAUTION in notes) == (0, True)
        people = pd.read_csv(io.StringIO(printed))["people"].item()
        assert people == pytest.approx(1.1 * DANES_IN_2011 + 5)


def test_page_address_and_pin(run, tmp_path):
    app = open_app("explore")
    scenario = ("toy.json", run.scenario(tmp_path / "toy.json").read_bytes(), "application/json")
    app.file_uploader(key="scenario.upload").set_value(scenario).run()
    assert not app.exception
    assert app.metric[0].value == f"{1.1 * DANES_IN_2011 + 5:,.0f}"
    assert "Nothing grows that fast" in app.warning[0].value

    next(button for button in app.button if button.label == "Pin result").click().run()
    app.slider(key="toy.growth").set_value(0).run()
    assert app.metric[0].value == f"{DANES_IN_2011 + 5:,}"
    assert not app.warning
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert traces[-1]["name"] == "Pinned"
    address = app.session_state["drawing"].url
    assert (address["toy.growth"], address["toy.arrivals"]) == ("0.0", "[2.0,3.0]")
    labels = {button.proto.label for button in app.get("download_button")}
    assert {"Report of this page", "Excel workbook", "Scenario"} <= labels
