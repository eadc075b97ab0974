import json
from pathlib import Path

import pytest

from popest_core.core.catalogue import all_analyses
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.datasets.storage import to_zip
from popest_core.exports.scenario import Scenario
from popest_core.exports.spreadsheet_text import to_csv
from popest_core.exports.workbook import to_workbook
from popest_core.methods.explore.analysis import EXPLORE
from tests.core.samples import long_table, small_dataset
from tests.support import run_command

# Saved by the first release. They are never to be edited or saved again.
VERSION_1 = sorted((Path(__file__).parent / "scenarios-version-1").glob("*.json"))
# Each saved when its analysis was added, and likewise never again.
KEPT = [*VERSION_1, *sorted((Path(__file__).parent / "scenarios-added").glob("*.json"))]


def run_at(analysis, place, **settings):
    return analysis.at(place, analysis.settings_type(**settings))


def save(run, folder, **changes):
    (path := folder / "scenario.json").write_text(
        json.dumps(json.loads(Scenario.of(run).to_json()) | changes)
    )
    return path


@pytest.mark.parametrize("analysis", all_analyses().values(), ids=all_analyses())
def test_popest_run_repeats_every_analysis_to_the_same_numbers(analysis, capsys, tmp_path):
    at = analysis.example
    run = run_at(analysis, Place.of(load_bundled(at.data), at.area, at.year, at.level), seed=7)
    status, printed, notes = run_command(capsys, "run", save(run, tmp_path))
    assert status == 0
    assert printed == to_csv(next(iter(run.result.tables().values())))
    assert ("Simulated" in notes) == run.simulated
    assert to_workbook(run).startswith(b"PK")


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_a_kept_scenario_opens_whole(path):
    saved = json.loads(path.read_bytes())
    scenario = Scenario.from_json(path.read_bytes())
    opened = scenario.read_settings().model_dump(mode="json")
    assert opened == opened | saved["settings"] | {"seed": saved["seed"]}
    dataset, at = load_bundled(scenario.place.data), scenario.place
    assert Place.of(dataset, at.area, at.year, at.level).address == at


def test_every_analysis_has_a_scenario_kept():
    assert {path.stem for path in KEPT} == set(all_analyses())


def test_a_scenario_of_ones_own_data_asks_for_them_and_notices_other_figures(capsys, tmp_path):
    path = save(run_at(EXPLORE, Place.of(small_dataset(), "a")), tmp_path)
    status, _, message = run_command(capsys, "run", path)
    assert (status, "--data" in message) == (2, True)
    for counts, differs in ((None, False), (long_table(counts=(1, 2, 3)), True)):
        (tmp_path / "data.zip").write_bytes(to_zip(small_dataset(counts)))
        status, _, notes = run_command(capsys, "run", path, "--data", tmp_path / "data.zip")
        assert (status, "may differ" in notes) == (0, differs)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Upgrade popest"),
        ({"place": None}, "not a popest scenario"),
        ({"analysis": "nothing"}, "no analysis 'nothing'"),
        ({"settings": {"colour": 1}}, "no setting called 'colour'"),
        ({"place": {"data": "sweden", "year": 1066}}, "no year 1066"),
    ],
)
def test_a_faulty_scenario_gets_a_message(changes, message, capsys, tmp_path):
    path = save(run_at(EXPLORE, Place.of(load_bundled("sweden"))), tmp_path, **changes)
    status, printed, error = run_command(capsys, "run", path)
    assert (status, printed) == (2, "")
    assert message in error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_again_by_notepad_opens(encoding):
    scenario = Scenario.of(run_at(EXPLORE, Place.of(load_bundled("sweden"))))
    assert Scenario.from_json(scenario.to_json().replace("\n", "\r\n").encode(encoding)) == scenario
