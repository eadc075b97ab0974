import os
import shutil

import numpy as np
import pytest

import popest_core as popest
from popest_core.dashboard.cache import result_key
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.library import downloads
from popest_core.datasets.lookups import official_series
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from popest_core.datasets.services import registry
from popest_core.datasets.services.offer import ServiceError
from popest_core.exports.provenance import provenance
from popest_core.exports.scenario import Scenario
from tests.services.replay import Replay

(OFFER,) = registry.offers("BRA", "wpp")


def serve(server, recordings):
    server.serve("PPgp/wpp2024", lambda address: recordings / "wpp2024" / address.split("/")[-1])


@pytest.fixture(scope="module")
def kept(recordings, tmp_path_factory):
    with Replay() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("POPEST_HOME", os.fspath(tmp_path_factory.mktemp("home")))
        patch.setenv("POPEST_MIRROR", server.url)
        serve(server, recordings)
        registry.fetch(OFFER)
        return downloads().folder


@pytest.fixture
def fetch(kept):
    return lambda: shutil.copytree(kept, downloads().folder)


def test_rates_equal_the_recordings_checks(fetch):
    fetch()
    brazil, dataset = Rates("BRA"), un_rates.dataset_in_use()
    for sex, infants in (("female", 0.01335604), ("male", 0.01713494)):
        assert brazil.death_rates((2010.5, 2015.5), sex).value[0] == pytest.approx(
            infants, rel=2e-3
        )
    assert brazil.tfr(2010.5).value == pytest.approx(1.785701)
    # Shares are kept at mid-years, and the middle of this period lies between two.
    rates = brazil.fertility_rates(2013.0).value
    assert 100 * rates[15] / rates.sum() == pytest.approx(18.198, rel=0.01)
    assert brazil.net_migration((2010, 2011)).value * 193_701_931 == pytest.approx(-261_539)
    ahead = dataset.rows("tfr_projection", ["BRA"], [2050])[["tfr_low", "tfr", "tfr_high"]]
    assert ahead.iloc[0].tolist() == pytest.approx([1.212, 1.558901, 1.896])
    assert dataset.tables["death_rates"]["area_id"].nunique() == 236
    assert len(dataset.manifest.downloads) == 8

    assert Rates("SOM").mortality_path(np.arange(2025.5, 2101)).value.shape == (76, 2, 22)
    # Rwanda's genocide stays in its period.
    hazards = Rates("RWA").mortality_path(np.array([1990.4, 1992.5, 1995.6])).value[:, 1, 5]
    assert hazards[1] > 3 * max(hazards[0], hazards[2])
    assert Rates.of(Place.of(dataset, "BRA")).tfr(2010.5).area_id is None
    official = official_series(load_bundled("world"), "female").set_index(["area_id", "year"])
    assert official.loc[("BRA", 2010), "tfr"] == pytest.approx(1.785701)


def test_a_fetch_changes_results_and_they_and_their_scenarios_say_so(fetch):
    place = Place.of(load_bundled("world"), "SYR", 2015)
    before = popest.analyse("model_life_table", place, sex="male")
    key, saved = result_key(place, before.settings), Scenario.of(before)
    unaffected = Scenario.of(popest.analyse("model_life_table", "denmark"))
    assert saved.data_warning(place.dataset) is None
    assert any("rates are the bundled ones" in note for note in before.notes)
    fetch()
    after = popest.analyse("model_life_table", place, sex="male")
    assert after.result.headlines()[0].value < before.result.headlines()[0].value - 3
    assert result_key(place, before.settings) != key
    assert any("fetched tables of WPP 2024" in note for note in after.notes)
    assert "fetched" in provenance(after).set_index("item").at["UN rates", "detail"]
    assert "Here they are the fetched" in saved.data_warning(place.dataset)
    assert unaffected.data_warning(load_bundled("denmark")) is None
    later = Scenario.from_json(Scenario.of(after).to_json().encode())
    assert later.data_warning(place.dataset) is None
    downloads().remove(OFFER.name)
    assert "Fetch WPP 2024" in later.data_warning(place.dataset)


def test_a_damaged_copy_gives_way_to_the_bundled_rates():
    downloads().folder.mkdir()
    downloads().path(OFFER.name).write_bytes(b"damaged")
    assert "every tenth year" in Rates("BRA").death_rates(2012, "male").source


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "mxF5.txt is cut off"),
        (lambda text: text.replace(b"2010-2015", b"2010", 1), "lacks the column 2010-2015"),
    ],
)
def test_a_spoilt_table_is_named_and_nothing_is_kept(replay, recordings, spoil, message):
    serve(replay, recordings)
    replay.serve("mxF5", spoil((recordings / "wpp2024/mxF5.txt").read_bytes()))
    with pytest.raises(ServiceError, match=message):
        registry.fetch(OFFER)
    assert un_rates.edition() == "bundled"
