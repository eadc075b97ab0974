import pytest

from popest_core.methods.subgroups.examples import simulated_households

pytestmark = pytest.mark.browser


def test_household_records_survive_a_change_of_tool(visitor, tmp_path):
    records = simulated_households(500).replace({"sex": {"male": 1, "female": 2}})
    records.to_csv(tmp_path / "survey.csv", index=False)
    visitor.open("fertility_subgroups")
    visitor.page.get_by_test_id("stSidebar").locator('input[type="file"]').set_input_files(
        tmp_path / "survey.csv"
    )
    visitor.page.get_by_text("which value is female").wait_for()
    visitor.settle()
    # Typing opens the list again if scrolling to it has closed it.
    visitor.choose("Value for female", "2")
    visitor.page.get_by_text("Intervals come from resampling").wait_for()
    visitor.settle()
    before = visitor.chart_data()
    visitor.click("Calculator")
    visitor.click("Household records")
    assert visitor.chart_data() == before
    assert "Simulated" not in visitor.text()


def test_typed_counts_open_on_the_fertility_page_with_their_model(visitor):
    visitor.open("fertility_subgroups?view=counts")
    visitor.click("Published model")
    visitor.click("Open on the Fertility page")
    visitor.page.get_by_text("Data: Typed counts.").wait_for()
    visitor.settle()
    assert visitor.parameters().items() >= {"year": "2010", "fertility.published": "true"}.items()
    assert "Data: Typed counts" in visitor.text()
    assert not visitor.exceptions()
