"""Each tool's opening sentences say what its figures say."""

from dataclasses import replace

import pandas as pd
import pytest

import popest_core as popest
from popest_core.methods.subgroups.analysis import PAGE
from tests.subgroups.test_analyses import COUNTS, survey, write_rasters

pytestmark = pytest.mark.filterwarnings("ignore::popest_core.errors.SimulatedWarning")


def says(run, label):
    figure, text = run.headline(label), run.result.finding()
    interval = f"between {figure.low:.1f} and {figure.high:.1f}"
    return f"about {figure.value:.1f} " in text and interval in text


def test_households_name_the_column_and_its_extremes():
    run = popest.household_fertility()
    text, tfr = run.result.finding(), run.result.table.set_index("group")["tfr"]
    assert tfr.index.tolist() == ["poorest", "poorer", "middle", "richer", "richest"]
    assert says(run, "TFR, everyone") and text.startswith("The simulated")
    assert f"By income, fertility runs from {tfr.min():.1f} in the group “{tfr.idxmin()}”" in text
    assert f"to {tfr.max():.1f} in the group “poorest”; children who died" in text
    assert run.headline("Highest group (1 poorest)").value == tfr.max()


def test_the_households_caveats_follow_the_result():
    result = popest.household_fertility(groups="residence", child_mortality=50).result
    assert result.finding().endswith("may be chance.")
    childless = replace(result, everyone=result.everyone.assign(children=0))
    assert "no children under 5" in childless.finding()
    own = popest.household_fertility(records=survey(), female=2, method="itfr").result.finding()
    assert own.startswith("These households") and "runs from" not in own


def test_rasters_give_the_whole_and_any_areas(tmp_path):
    run = popest.raster_fertility("morocco")
    areas = run.result.areas[1:].set_index("area_name")["tfr"]
    assert says(run, "TFR, whole raster")
    assert f"to {areas.max():.1f} in {areas.idxmax()}" in run.result.finding()
    write_rasters(tmp_path)
    own = popest.raster_fertility("kanamari", rasters=tmp_path, by_area=False, child_mortality=100)
    assert says(own, "TFR, whole raster") and "Areas" not in own.result.finding()


def test_counts_say_whose_they_are():
    example, own = (
        popest.counted_fertility(),
        popest.counted_fertility(counts=pd.DataFrame([COUNTS])),
    )
    assert says(example, "TFR, women") and "of the Kanamari" in example.result.finding()
    assert says(own, "TFR, women") and own.result.finding().startswith("Your counts imply")


def test_species_pass_over_a_row_with_no_estimate():
    spans = {"first_age": 3, "last_age": 15, "young_span": 2, "young": 100}
    rows = pd.DataFrame(spans | {"name": ["A", "B", "C"], "females": [0, 400, 200]})
    run = popest.species_fertility(populations=rows)
    assert says(run, "TFR, B")
    assert "The 2 populations run from 1.5 (B) to 3.0 (C)" in run.result.finding()
    assert "run from" not in popest.species_fertility(populations=rows[:2]).result.finding()


def test_every_tool_with_controls_has_main_ones():
    for analysis in PAGE.analyses:
        controls = set(analysis.settings_type.controls())
        assert set(analysis.main_controls) <= controls
        assert bool(analysis.main_controls) == bool(controls)
