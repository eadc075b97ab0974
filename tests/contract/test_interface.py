import doctest
import inspect
import warnings

import pandas as pd
import pytest

import popest_core as popest
from popest_core.interface.analyses import STUB_FILE, stub

PUBLIC = {name: getattr(popest, name) for name in popest.__all__} | {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner, names in (
        (popest.Run, [name for name in vars(popest.Run) if name[0] != "_" and name != "of"]),
        (popest.Place, ["of"]),
    )
    for name in names
}


@pytest.mark.parametrize("name", [*PUBLIC, "popest_core"])
def test_a_public_name_documents_its_parameters_and_has_an_example_that_runs(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    public = PUBLIC.get(name, popest)
    text = inspect.getdoc(public)
    if inspect.isroutine(public):
        lines = {line.strip("*") for line in text.splitlines()}
        assert set(inspect.signature(public).parameters) - lines <= {"self", "place"}
    examples = doctest.DocTestParser().get_doctest(text, {"popest": popest, "pd": pd}, name, "", 0)
    with warnings.catch_warnings(action="ignore", category=popest.SimulatedWarning):
        outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_editors_see_todays_signatures():
    assert STUB_FILE.read_text("utf-8") == stub(), "Run python -m popest_core.interface.analyses"


def test_completion_offers_the_public_names_alone():
    assert {"analyse", "Place", "open_source", "fertility", "reconcile"} <= set(dir(popest))
    assert not {"Any", "import_module"} & set(dir(popest))
    with pytest.raises(AttributeError):
        popest.fertilty  # noqa: B018


def test_a_wrong_title_lists_the_right_ones():
    tables = popest.fertility("kanamari").tables()
    with pytest.raises(KeyError, match="Choose from: TFR by area"):
        tables["nothing"]
