import html
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popest_core as popest
from popest_core.charts.style import ratio_scale
from popest_core.core.settings import Slider
from popest_core.exports.contents import main_chart
from popest_core.exports.playing import play, values_to_play
from popest_core.exports.report import to_report
from tests.support import open_app, run_command


@given(st.integers(1, 100), st.integers(1, 100), st.booleans(), st.booleans())
def test_played_values_stay_on_their_slider_and_in_order(one, other, is_range, logarithmic):
    slider = Slider(label="", help="", unit="", low=1, high=100, logarithmic=logarithmic)
    values = values_to_play(slider, tuple(sorted((one, other))) if is_range else one, is_range)
    assert values == sorted(values) and len(values) <= 11
    assert np.min(values) >= 1 and np.max(values) <= 100
    assert not is_range or all(low <= high for low, high in values)


def test_each_frame_is_the_result_at_its_value_on_axes_that_hold_them_all():
    run = popest.fertility("kanamari")
    section = run.analysis.sections[0]
    keys = {each.name: next(iter(each.options(run))) for each in section.selectors}
    played = play(run, "undercount", lambda each: main_chart(each, section, keys))
    figure = played.chart.figure
    assert len(figure.frames) == len(played.values) == 11
    last = popest.fertility("kanamari", undercount=played.values[-1])
    assert figure.frames[-1].layout.title.text.startswith(str(last.result.headlines()[0]))
    assert list(figure.frames[-1].data[-1].y) == list(
        main_chart(last, section, keys).figure.data[-1].y
    )
    drawn = np.concatenate([t.y for f in figure.frames for t in f.data if t.y is not None])
    assert figure.layout.yaxis.range[0] <= drawn.min() < drawn.max() <= figure.layout.yaxis.range[1]
    assert "addFrames" in to_report(run, played.chart).partition("<body>")[2]


def test_the_years_play_on_one_colour_scale():
    app = open_app("explore", data="world", area="KEN", **{"explore.indicator": "median_age"})
    app.button(key="play..the year").click().run()
    assert not app.exception
    frames = json.loads(app.get("plotly_chart")[0].proto.spec)["frames"]
    assert len(frames) == 16
    assert (
        len({trace["zmax"] for frame in frames for trace in frame["data"] if "zmax" in trace}) == 1
    )


def test_replacement_is_the_palest_colour_and_parts_blue_from_red():
    positions, colours = zip(*ratio_scale(0.8, 6.5, 2.1), strict=True)
    values = 0.8 + 5.7 * np.array(positions)
    red, _, blue = np.array([json.loads(f"[{each[4:-1]}]") for each in colours]).T
    assert values[np.argmax(np.minimum(red, blue))] == pytest.approx(2.1)
    assert (blue > red)[values < 2].all() and (red > blue)[values > 2.2].all()


def test_a_country_report_has_every_part_or_says_what_it_lacks(capsys, tmp_path):
    out = tmp_path / "report.html"
    options = ["--out", out, "--set", "fertility.undercount=10"]
    assert run_command(capsys, "report", "brazil", "--area", "Acre", *options)[0] == 0
    text = html.unescape(out.read_text("utf-8").partition("<body>")[2])
    acre = popest.Place.of(popest.open_source("brazil"), "Acre")
    run = popest.fertility(acre, undercount=10)
    assert run.result.finding() in text and all(note in text for note in run.notes)
    assert "<b>Reconciled censuses.</b> Not in this report." in text
    assert run_command(capsys, "report", "brazil", "--set", "undercount=10")[0] == 2


def test_a_page_without_sections_plays_too():
    app = open_app("fertility_subgroups")
    next(b for b in app.button if b.key and b.key.startswith("play.")).click().run()
    frames = json.loads(app.get("plotly_chart")[0].proto.spec)["frames"]
    assert len(frames) == 11 and not app.metric
