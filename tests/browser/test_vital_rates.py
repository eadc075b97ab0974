"""The Vital rates page in a real browser."""

FILE = b"Age,People,Deaths\n0,1000,60\n1-4,4000,20\n5-59,50000,150\n60+,5000,300\n"


def headline(visitor):
    return visitor.page.locator('[data-testid="stMetricValue"]').first.inner_text().rstrip("%")


def press(visitor, text):
    visitor.page.get_by_text(text, exact=True).first.click()
    visitor.settle()


def test_lost_deaths_are_found_and_carried_to_reconcile(visitor):
    visitor.open("vital_rates")
    whole, drawn = float(headline(visitor)), visitor.chart_data()
    visitor.move_slider("Lose some deaths", 3)
    assert float(headline(visitor)) < whole - 2
    assert visitor.chart_data() != drawn
    assert "Simulated data" in visitor.text()
    press(visitor, "Use as prior in Reconcile")
    visitor.page.wait_for_url("**/reconcile?**reconcile.death_completeness**")
    assert visitor.parameters()["data"] == "denmark"


def test_a_file_fills_the_grid_and_an_edit_outlasts_a_change_of_method(visitor):
    page = visitor.page
    visitor.open("vital_rates?method=life_table")
    press(visitor, "Use my own figures")
    upload = {"name": "deaths.csv", "mimeType": "text/csv", "buffer": FILE}
    page.locator('input[type="file"]').first.set_input_files(upload)
    page.get_by_role("combobox", name="Column for: Population").click()
    page.get_by_role("option", name="People").click()
    visitor.settle()
    press(visitor, "Use this file")
    uploaded = float(headline(visitor))

    grid = page.locator('[data-testid="stDataFrame"]').first
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 60, "y": 50})
    page.locator(".gdg-input").fill("200")
    page.keyboard.press("Enter")
    page.wait_for_url("**200**")
    visitor.settle()
    edited = float(headline(visitor))
    assert edited < uploaded - 5

    press(visitor, "Child survival")
    press(visitor, "Life tables")
    assert float(headline(visitor)) == edited


def test_a_census_file_goes_from_upload_to_a_pf_map(visitor, reference_data):
    visitor.open("your_data")
    file = reference_data / "brazil/census_fertility_states.csv"
    visitor.page.locator('input[type="file"]').first.set_input_files(file)
    visitor.page.get_by_text("Use this data").wait_for()
    visitor.settle()
    visitor.click("Use this data")
    visitor.click("Open Vital rates")
    visitor.click("P/F ratio")
    visitor.click("Map")
    assert visitor.polygons().count() >= 27
    assert "Simulated" not in visitor.text() and not visitor.exceptions()


def test_a_side_files_question_is_answered_where_it_was_uploaded(visitor):
    visitor.open("vital_rates?method=life_table")
    press(visitor, "Use my own figures")
    content = b"age;population;deaths\n0-4;61.250;300\n5-59;499.500;900\n60+;40.100;2.000\n"
    upload = {"name": "deaths.csv", "mimeType": "text/csv", "buffer": content}
    visitor.page.locator('input[type="file"]').first.set_input_files(upload)
    visitor.page.get_by_text("It is 61250").wait_for()
    visitor.click("It is 61250")
    assert 60 < float(headline(visitor)) < 80
