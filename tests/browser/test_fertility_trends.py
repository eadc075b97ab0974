import pytest

pytestmark = pytest.mark.browser


def test_a_prior_moves_the_fan_and_the_world_map_draws(visitor):
    visitor.open("fertility_trends")
    before = visitor.chart_data()
    assert "Nigeria: total fertility" in visitor.text()
    visitor.move_slider("Pace of decline", -10)
    assert visitor.chart_data() != before
    assert visitor.download("trajectories").count(b"\n") == 1 + 1000 * 30
    visitor.click("World")
    assert visitor.polygons().count() > 200


def test_observations_come_by_file(visitor, tmp_path):
    rows = "".join(f"{year},{7 - (year - 1950) / 50},Yearbook\n" for year in range(1955, 2020, 5))
    (path := tmp_path / "surveys.csv").write_text(f"year,tfr,source\n{rows}")
    visitor.open("fertility_trends?trends.past=observed")
    visitor.page.locator('input[type="file"]').first.set_input_files(path)
    visitor.page.locator(".legendtext", has_text="Yearbook").wait_for()
    assert "No observation is in use" not in visitor.text()
