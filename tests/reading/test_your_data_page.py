import pytest

from popest_core.dashboard.text import escape
from popest_core.datasets.bundled import load_bundled
from tests.reading.reading_support import SIMPLE, TRUTH, cells, lines
from tests.support import open_app


def click(app, label):
    next(button for button in app.button if button.label in (label, escape(label))).click().run()
    assert not app.exception


def paste(app, text):
    app.text_area[0].set_value(text)
    click(app, "Read this table")


def uploads(app):
    return list(app.session_state["visit"].datasets.values())


@pytest.fixture
def app():
    return open_app("your_data", bring="paste")


def test_a_question_is_answered_and_the_data_lists_the_pages_that_it_feeds(app):
    paste(app, "Age\tNumber\n" + lines("{age}\t{t}"))
    assert "Which year" in app.warning[0].value
    next(box for box in app.number_input if box.label == "Year of the figures").set_value(
        2011
    ).run()
    click(app, "Use this data")
    assert uploads(app)[0].years == [2011]
    buttons = {button.label: button.disabled for button in app.button}
    assert (buttons["Open Explore"], buttons["Open Fertility"]) == (False, True)


def test_a_faulty_table_loses_nothing_that_was_there(app):
    paste(app, SIMPLE)
    click(app, "Use this data")
    paste(app, SIMPLE.replace("2020", "2010"))
    paste(app, SIMPLE.replace("11890", "-1"))
    assert escape("row 3, column C") in app.error[0].value
    click(app, "Pasted table 2")
    click(app, "Use this data")
    assert [(d.manifest.title, d.years) for d in uploads(app)] == [
        ("Pasted table", [2020]),
        ("Pasted table (2)", [2010]),
    ]


def test_corrections_and_facts_reach_the_dataset_and_can_be_edited_later():
    app = open_app("your_data", bring="paste", view="columns")
    paste(app, SIMPLE)
    next(box for box in app.selectbox if box.label == "Unit").set_value(1e3).run()
    click(app, "Use this data")
    click(app, "Edit or add files")
    app.session_state["visit"].sections["your_data"]["view"] = "about"
    app.run()
    next(box for box in app.selectbox if box.label == "Country").set_value("KEN").run()
    click(app, "Use this data")
    (dataset,) = uploads(app)
    assert dataset.manifest.country == "KEN"
    assert dataset.tables["population"]["population"][0] == 12_345_000


def test_an_empty_grid_is_refused_with_a_message():
    app = open_app("your_data", bring="type")
    click(app, "Read this table")
    assert "no rows of figures" in app.error[0].value


def test_the_example_reads_back_as_moroccos_regions_with_their_outlines():
    app = open_app("your_data")
    click(app, "Try it on an example")
    assert not app.warning
    click(app, "Use this data")
    (example,), morocco = uploads(app), load_bundled("morocco")
    assert (example.years, example.manifest.country) == ([2014, 2024], "MAR")
    regions = example.areas.children(example.areas.root)
    assert len(example.outlines.index.intersection(regions)) == 12
    ours = example.rows("population", regions)["population"].sum()
    theirs = morocco.rows("population", morocco.areas.children(morocco.areas.root))["population"]
    assert ours == theirs.round().sum()


def test_a_proposed_reading_is_confirmed_with_two_clicks(app):
    ages = ["0 vok 4", "5 vok 9", "10 vok 14", "15 vok 19", "zib 20"]
    paste(app, "Kexa,Zuvo,Qabi,Gexo\n" + lines("2020,{age},{m},{f}", ages))
    click(app, "'Zuvo' holds ages: '0 vok 4' is 0-4, … 'zib 20' is 20+")
    click(app, "'Qabi' is male and 'Gexo' is female")
    click(app, "Use this data")
    assert cells(uploads(app)[0].tables["population"]) == TRUTH


def test_areas_that_split_are_joined_with_one_click(app):
    counts = ["Ash,2010,0+,1000", "Oak,2010,0+,700", "Ash,2020,0+,600", "Elm,2020,0+,500"]
    paste(app, "\n".join(["area,year,age,population", *counts, "Oak,2020,0+,770"]))
    click(app, "Join Ash + Elm")
    assert not app.warning
    click(app, "Use this data")
    assert list(uploads(app)[0].rows("population", ["Ash+Elm"])["population"]) == [1000, 1100]


def test_a_later_table_opens_on_what_was_understood():
    app = open_app("your_data", bring="paste", view="about")
    paste(app, SIMPLE)
    assert app.session_state["drawing"].url["view"] == "about"
    click(app, "Use this data")
    paste(app, SIMPLE.replace("2020", "2010"))
    assert app.session_state["drawing"].url["view"] == "check"
