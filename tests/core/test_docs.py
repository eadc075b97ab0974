import doctest
import re
import shutil

import pytest

import popest_core
from popest_core.core.catalogue import all_analyses
from tests.support import ROOT, run_command

PYTHON_PAGE = ROOT / "docs" / "python.md"


def test_the_python_examples_print_what_the_page_says():
    outcome = doctest.testfile(
        str(PYTHON_PAGE), module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8"
    )
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_python_page_lists_every_public_name_and_analysis():
    listed = set(re.findall(r"`(\w+)", PYTHON_PAGE.read_text("utf-8")))
    assert {*popest_core.__all__, *all_analyses()} <= listed
    assert all(callable(getattr(popest_core, name)) for name in popest_core.__all__)


@pytest.mark.parametrize("name", all_analyses())
def test_every_setting_with_a_slider_has_a_unit_and_a_help_line(name):
    sliders = popest_core.describe_settings(name).dropna(subset="unit")
    assert sliders[["unit", "help"]].map(bool).all(axis=None)


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    broken = [
        (page.name, target)
        for page in pages
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
        if not (page.parent / target).exists()
    ]
    assert not broken


@pytest.mark.slow
def test_the_tutorials_commands_lead_from_its_file_to_a_report(capsys, monkeypatch, tmp_path):
    shutil.copy(ROOT / "docs" / "tutorial" / "morocco-regions.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in re.findall(
        r"^popest (.+)", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.M
    ):
        status, _, notes = run_command(capsys, *line.split())
        assert status == 0, (line, notes)
    report = (tmp_path / "morocco.html").read_text("utf-8")
    assert "ages adjusted" in report and "Not in this report" not in report
