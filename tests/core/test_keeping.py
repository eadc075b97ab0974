"""A browser's work outlasts its connection and the server, and is its own."""

import os
import subprocess
import sys
import time
from unittest import mock

import pytest

from popest_core.dashboard import locker as lockers
from popest_core.dashboard.keeping import COOKIE
from popest_core.dashboard.locker import Locker, clear_expired
from popest_core.datasets.library import Shelf
from tests.core.samples import long_table, small_dataset
from tests.reading.reading_support import SIMPLE
from tests.reading.test_your_data_page import click, paste
from tests.support import ROOT, open_app

ANNA, BO = "a" * 64, "b" * 64


def open_as(secret, page, **parameters):
    cookies = mock.PropertyMock(return_value={COOKIE: secret})
    with mock.patch("streamlit.runtime.context.ContextProxy.cookies", cookies):
        app = open_app(page, **parameters)
    assert not app.exception
    return app


def upload_as(secret):
    app = open_as(secret, "your_data", bring="paste")
    paste(app, SIMPLE)
    click(app, "Use this data")
    return app


def test_an_upload_comes_back_to_its_browser_and_to_no_other():
    upload_as(ANNA)
    again = open_as(ANNA, "explore")
    address = again.session_state["drawing"].url
    assert address["data"] == "your-pasted-table"
    assert ANNA not in str(address)
    other = open_as(BO, "explore", **address)
    assert "this browser does not have" in other.warning[0].value
    assert other.session_state["drawing"].url["data"] == "world"


def test_a_draft_comes_back_with_its_corrections():
    app = open_as(ANNA, "your_data", bring="paste", view="columns")
    paste(app, SIMPLE)
    next(box for box in app.selectbox if box.label == "Unit").set_value(1e3).run()
    again = open_as(ANNA, "your_data")
    click(again, "Use this data")
    (dataset,) = again.session_state["visit"].datasets.values()
    assert dataset.tables["population"]["population"][0] == 12_345_000
    assert any(button.label == "Edit or add files" for button in open_as(ANNA, "your_data").button)


def test_settings_come_back_but_a_link_shows_what_its_sender_saw():
    table = '{"age":[0,1,5,60],"population":[1000,4000,50000,5000],"deaths":[60,20,150,300]}'
    mine = {"method": "life_table", "life_table.sex": "male", "life_table.table": table}
    before = open_as(ANNA, "vital_rates", **mine).session_state["drawing"].run.settings

    elsewhere = open_as(ANNA, "your_data")
    elsewhere.session_state["visit"].sections["vital_rates"] = {"method": "life_table"}
    elsewhere.switch_page("pages/vital_rates.py").run()
    assert elsewhere.session_state["drawing"].run.settings == before

    linked = open_as(ANNA, "vital_rates", method="life_table").session_state["drawing"].run
    assert linked.settings == before.replace(sex="both")


def test_remove_takes_the_dataset_and_its_files_off_the_disk(home):
    app = upload_as(ANNA)
    assert any(b"12345" in path.read_bytes() for path in home.rglob("*.kept"))
    app.button(key="kept.dataset.your-pasted-table").click().run()
    assert not [*home.rglob("*.zip"), *home.rglob("files/*"), *home.rglob("drafts/*")]


def test_no_keep_writes_nothing(home, monkeypatch):
    monkeypatch.setenv("POPEST_NO_KEEP", "1")
    assert upload_as(ANNA).session_state["visit"].datasets
    assert list(home.iterdir()) == []


def test_work_beyond_the_quota_goes_on_in_memory_with_a_warning(monkeypatch):
    monkeypatch.setattr(lockers, "QUOTA_MB", 0)
    monkeypatch.setattr(lockers, "_SMALL_BYTES", 2000)
    app = upload_as(ANNA)
    assert app.session_state["visit"].datasets
    assert "will not outlast a reload" in app.warning[0].value


def test_only_the_work_of_a_browser_long_away_expires_and_its_owner_is_told():
    for secret, days in ((ANNA, lockers.KEPT_DAYS + 1), (BO, lockers.KEPT_DAYS - 1)):
        Locker.of(secret).save(small_dataset())
        then = time.time() - days * 86_400
        os.utime(Locker.of(secret).folder / "last-visit", (then, then))
    clear_expired()
    assert [len(Locker.of(secret).datasets.manifests()) for secret in (ANNA, BO)] == [0, 1]
    assert "has been removed" in open_as(ANNA, "your_data").warning[0].value


def test_a_damaged_item_spares_the_others():
    upload_as(ANNA)
    Locker.of(ANNA).write("settings", "explore", b"{")
    app = open_as(ANNA, "explore")
    assert "could not be read" in app.warning[0].value
    assert app.session_state["drawing"].url["data"] == "your-pasted-table"


@pytest.mark.slow
def test_a_server_killed_while_saving_leaves_the_earlier_dataset_whole(home):
    shelf, before = Shelf(home), small_dataset(long_table(counts=(1, 2, 3)))
    shelf.save(before)
    script = (
        "import os, sys; from pathlib import Path; from tests.core.samples import small_dataset;"
        "from popest_core.datasets.library import Shelf;"
        "os.fsync = lambda file: (os.ftruncate(file, 100), os._exit(9));"
        "Shelf(Path(sys.argv[1])).save(small_dataset())"
    )
    assert subprocess.call([sys.executable, "-c", script, home], cwd=ROOT) == 9
    (name,) = shelf.manifests()
    assert shelf.open(name).fingerprint == before.fingerprint != small_dataset().fingerprint
