"""`popest get`, failures from start to end, and what pages offer."""

import io

import pandas as pd
import pytest

import popest_core as popest
from popest_core.datasets.library import downloads
from popest_core.datasets.services import downloader, registry
from popest_core.datasets.services.needs import offers_for
from popest_core.datasets.services.offer import ServiceError
from tests.services.replay import Reply
from tests.support import open_app, run_command

BODY = b'{"success": true, "result": {}}'
FAILURES = {
    "404": Reply(status=404),
    "429": Reply(status=429),
    "503": Reply(status=503),
    "page": Reply(b"<html>Just a moment</html>"),
    "later": Reply(b'{"warning": {"status": 413}}'),
    "empty": Reply(b""),
    "cut off": Reply(BODY, cut_at=9),
    "cut off unstated": Reply(BODY, cut_at=9, states_length=False),
    "stall": Reply(BODY, cut_at=9, stall=True),
    "oversized": Reply(BODY, headers={"Content-Length": 10**10}),
    "another shape": Reply(b'{"data": [1, 2]}'),
    "another table": Reply(b"a,b\n1,2\n"),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_every_source_fails_with_a_link_and_keeps_nothing(replay, home, monkeypatch, failure):
    if failure == "stall":
        monkeypatch.setattr(downloader, "SILENCE_SECONDS", 0.1)
    replay.serve("", FAILURES[failure])
    for offer in map(registry.checked_offer, registry.SERVICES):
        with pytest.raises(ServiceError, match="Nothing was kept") as raised:
            registry.fetch(offer)
        assert offer.by_hand in str(raised.value)
    assert list(home.rglob("*")) == []


def test_a_failed_refresh_leaves_the_earlier_copy(services):
    popest.get("AFG", "hdx")
    before = downloads().path("hdx-afg").read_bytes()
    services.serve("id=cod-ab-afg", Reply(status=503))
    with pytest.raises(ServiceError, match="503"):
        popest.get("AFG", "hdx", refresh=True)
    assert downloads().path("hdx-afg").read_bytes() == before


def test_the_command_lists_fetches_and_then_works_offline(services, capsys, tmp_path):
    def table(*arguments):
        status, out, err = run_command(capsys, "get", *arguments)
        assert status == 0, err
        return pd.read_csv(io.StringIO(out))

    assert {"undata", "hdx"} <= set(table("chn", "--list")["source"])
    assert run_command(capsys, "get", "CHN", "--offline")[0] == 2
    assert services.requests == []
    fetched = table("CHN", "--source", "undata", "--save-dataset", tmp_path / "china.zip")
    assert fetched[["dataset", "nature"]].to_numpy().tolist() == [["undata-chn", "census"]]
    assert popest.open_source(tmp_path / "china.zip").manifest.downloads
    assert table("CHN", "--offline").equals(fetched)
    assert "whipple" in run_command(capsys, "evaluate", "undata-chn")[1]
    assert len(services.requests) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name a country"),
        (["XYZ"], "no country"),
        (["KEN", "--source", "nasa"], "Choose from"),
        (["KEN", "--level", "7"], "--list"),
        (["USA", "--area", "Atlantis"], "--list"),
    ],
)
def test_bad_arguments_name_the_cure(capsys, arguments, message):
    status, _, err = run_command(capsys, "get", *arguments)
    assert (status, message in err) == (2, True)


def test_check_tells_which_services_answer(services, capsys):
    status, out, _ = run_command(capsys, "get", "AFG", "--check")
    found = pd.read_csv(io.StringIO(out)).set_index("source")["status"]
    assert found[["undata", "hdx", "dhs"]].tolist() == ["failed", "incomplete", "ok"]
    assert (status, downloads().manifests()) == (1, {})


@pytest.mark.parametrize(
    ("data", "area", "wanted", "first"),
    [
        ("world", "IND", {"census"}, "undata-ind"),
        ("brazil", None, {"census", "years"}, "ibge-bra"),
        ("world", "KEN", {"parts"}, "hdx-ken"),
        ("denmark", None, {"parts"}, "eurostat-dnk-nuts3"),
        ("morocco", None, {"single_ages"}, "undata-mar"),
        ("morocco", None, {"census", "parts"}, None),
        ("world", "WORLD", {"census"}, None),
    ],
)
def test_only_what_is_lacking_is_offered(data, area, wanted, first):
    found = offers_for(popest.Place.of(popest.open_source(data), area), wanted)
    assert (found[0].name if found else None) == first


def test_offline_removes_the_offer_and_refuses_to_fetch(replay, monkeypatch):
    def offered():
        app = open_app("census_quality", data="world", area="IND")
        assert not app.exception
        return [button.key for button in app.button if str(button.key).startswith("get.")]

    assert offered() == ["get.undata-ind"]
    monkeypatch.setenv("POPEST_OFFLINE", "1")
    assert offered() == []
    with pytest.raises(popest.InputError, match="offline"):
        popest.get("IND")
    assert replay.requests == []


def test_a_state_in_view_is_offered_its_counties(services):
    place = popest.Place.of(popest.get("USA", "uscb"), "Pennsylvania")
    assert [offer.name for offer in offers_for(place, {"parts"})] == ["uscb-usa-42"]


@pytest.mark.parametrize(
    ("page", "parameters", "lands_on"),
    [
        ("fertility", {"data": "hdx-afg", "view": "official"}, "your-hdx-afg-dhs-afg"),
        ("fertility_trends", {"data": "world", "area": "AFG"}, "dhs-afg"),
    ],
)
def test_kept_surveys_open_on_the_page_that_wants_them(services, page, parameters, lands_on):
    for source in ("hdx", "dhs"):
        popest.get("AFG", source)
    services.requests.clear()
    app = open_app(page, **parameters)
    app.button(key="get.dhs-afg").click().run()
    assert (list(app.exception), list(app.error), services.requests) == ([], [], [])
    assert app.session_state["visit"].address.data == lands_on


def test_fetched_surveys_become_observations_in_one_click(services):
    popest.get("AFG", "dhs")
    app = open_app("fertility_trends", data="dhs-afg")
    next(each for each in app.button if each.label.startswith("Estimate the past")).click().run()
    assert (list(app.exception), list(app.error)) == ([], [])
    assert "birth history" in app.get("plotly_chart")[0].proto.spec
    assert app.session_state["visit"].changes["trends"]["past"] == "observed"
