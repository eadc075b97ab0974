"""Areas together: what adds up, what is shared, and who does the work."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from benchmarks.together_mcmc import small_case
from popest_core import parallel
from popest_core.datasets.storage import to_zip
from popest_core.methods.reconcile.together.joint import Joint
from popest_core.methods.reconcile.together.settings import Ties, TogetherSettings
from tests.directions import UP, Direction, assert_every_slider_is_listed, assert_moves, width
from tests.reconcile.provinces import USUAL, WHOLE, provinces
from tests.reconcile.stable import YEARS, people, stable_place
from tests.support import open_app, run_command

TRUE_WOMEN = people("female", 2010.5, [0, np.inf]).item()


@pytest.fixture(scope="module")
def place():
    return provinces()


def together(place, **settings):
    return popest.reconcile_together(place, **USUAL | settings).result


def figure(result, area_id, quantity, year=2010, age=None, column="q50"):
    rows = result.of_area(area_id).rows(quantity, sex=result.everyone)
    rows = rows if age is None else rows[rows["age"] == age]
    return rows.loc[rows["year"] == year, column].item()


def band(*where, **more):
    return figure(*where, **more, column="q90") - figure(*where, **more, column="q10")


def test_every_draw_adds_up_balances_and_meets_the_official_totals():
    totals = {1991: 4.2e6, 2010: 5.2e6}
    result = together(provinces(registers=True), sex="both", years=YEARS, official_totals=totals)
    draws = {name: values for name, (_, values) in result.draws().variables.items()}
    for name in set(draws) - {"death_rate"}:
        np.testing.assert_allclose(draws[name][:, 0], draws[name][:, 1:].sum(axis=1), atol=1e-6)
    stocks = draws["total_population"]
    for census, year in enumerate(YEARS[1:]):
        change = draws[f"births_{year}"] - draws[f"deaths_{year}"] + draws[f"net_migrants_{year}"]
        np.testing.assert_allclose(stocks[:, :, census] + change.sum(-1), stocks[:, :, census + 1])
    np.testing.assert_allclose(stocks[:, 0, ::2].sum(axis=-1) / [*totals.values()], 1)
    assert figure(result, "p1", "total_population", column="mean") == pytest.approx(
        stocks[:, 2, 2].sum(axis=-1).mean()
    )


def test_moves_between_areas_cancel_and_the_wholes_prior_bounds_their_sum(place):
    result = together(place, evidence="independent")
    movers = 0.05 * people("female", 2010.5, [25, 30]).item()
    gained, lost, net = (figure(result, a, "net_migration", age=25) for a in ("p0", "p1", WHOLE))
    assert gained == pytest.approx(movers, rel=0.25)
    assert lost == pytest.approx(-movers, rel=0.25)
    assert abs(net) < 0.15 * movers
    unknown = together(place, evidence="independent", in_migration=(2, 25), out_migration=(2, 25))
    assert (
        band(result, WHOLE, "total_net_migration") < band(unknown, WHOLE, "total_net_migration") / 3
    )


def test_a_small_area_borrows_what_the_whole_shows():
    missed = provinces(
        counted=lambda rows: np.where((rows["year"] == 2010) & (rows["age"] == 40), 0.92, 1)
    )
    alone, pooled = (
        figure(result, "p2", "undercount", age=40) - figure(result, "p2", "undercount", age=35)
        for result in (together(missed, area_pooling=0), together(missed, area_pooling=100))
    )
    assert pooled > alone + 1.5


def test_a_common_error_of_the_rates_does_not_widen_an_areas_own(place):
    """Otherwise areas that merely differ from one another would drive the common mortality up."""
    with parallel.executor_for(1) as executor:
        model = Joint.of(place, TogetherSettings(**USUAL), executor).parts[0].model
    own = np.arange(model.size) < model.alone.size
    scores = np.array([0 * own, own, ~own, own | ~own]) * 0.5
    neither, only_own, only_common, both = np.log(model.steps(scores)[0].end)
    assert abs(only_common - neither).max() > 0.1
    np.testing.assert_allclose(both - only_common, only_own - neither, atol=1e-9)


def test_pooling_at_a_half_doubles_the_variance_of_later_populations_only(place):
    pooled, independent = (together(place, evidence=kind) for kind in ("pooled", "independent"))
    later, rates = (
        band(pooled, "p0", name) / band(independent, "p0", name)
        for name in ("total_population", "life_expectancy")
    )
    assert later == pytest.approx(2**0.5, rel=0.02)
    assert rates < 1.3


def test_a_weight_of_zero_gives_the_later_census_its_prior(place):
    rows = together(place, pooling_weight=0).areas.query("year == 2010")
    np.testing.assert_allclose(rows["undercount"], rows["undercount_before"], atol=0.1)


DIRECTIONS = [Direction("area_pooling", 10, 90, width("Undercount 2010"), UP)]


@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
def test_its_own_slider_moves_the_result_its_way(place, direction):
    assert_moves("reconcile_together", place, direction, **USUAL)
    assert_every_slider_is_listed(Ties, DIRECTIONS)


def test_an_official_total_far_from_the_priors_is_met_with_a_caution(place):
    totals = pd.DataFrame({"Census year": [2010], "People": [1.15 * TRUE_WOMEN]})
    result = together(place, official_totals=totals)
    assert figure(result, WHOLE, "total_population") == pytest.approx(1.15 * TRUE_WOMEN)
    assert any("Do not trust" in note and "official totals" in note for note in result.notes())


def test_an_area_without_a_census_is_left_out_and_named():
    gap = provinces(
        counted=lambda rows: np.where((rows["area_id"] == "p2") & (rows["year"] == 2000), np.nan, 1)
    )
    result = together(gap)
    assert result.parts == ("p0", "p1")
    assert any("P2: it has no count of women in 2000" in note for note in result.notes())
    assert any("sum of the areas" in note for note in result.notes())
    assert result.areas["message"].iloc[-1].startswith("Left out")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"official_totals": {2005: 2e6}}, "censuses are those of 2000, 2010"),
        ({"official_totals": {2010: 2500}}, "Give it in people"),
        ({"official_totals": {2010: -1}}, "Give it in people"),
    ],
)
def test_a_wrong_total_is_refused(place, settings, words):
    with pytest.raises(popest.InputError, match=words):
        together(place, **settings)


def test_one_area_is_refused():
    with pytest.raises(popest.MissingDataError, match="two or more areas"):
        together(stable_place())


def test_the_command_prints_the_whole_and_its_parts_and_saves_them(place, capsys, tmp_path):
    (source := tmp_path / "provinces.zip").write_bytes(to_zip(place.dataset))
    flags = ["--together", "--level", "province", "--sex", "female", "--years", "2000,2010"]
    status, printed, _ = run_command(
        capsys, "reconcile", source, *flags, "--save-dataset", tmp_path / "y.zip"
    )
    rows = pd.read_csv(io.StringIO(printed)).query(
        "quantity == 'population' and stage == 'postmodel'"
    )
    means = rows.pivot(index=["year", "age"], columns="area_id", values="mean")
    assert status == 0
    np.testing.assert_allclose(means[WHOLE], means[["p0", "p1", "p2"]].sum(axis=1), rtol=1e-5)

    saved = popest.open_source(tmp_path / "y.zip")
    assert saved.years == list(range(2000, 2011))
    groups = saved.counts(means.columns, 2010, "female", [*range(0, 81, 5), np.inf])
    np.testing.assert_allclose(groups.T, means.loc[2010], rtol=1e-5)
    halfway = saved.counts(means.columns, 2005, "female", [*range(81), np.inf])
    np.testing.assert_allclose(halfway.loc[WHOLE], halfway.drop(WHOLE).sum())


def test_the_page_maps_the_areas_and_shows_the_one_picked():
    address = {"data": "morocco", "area": "Dakhla-Oued Ed-Dahab", "mode": "together"}
    for view, charts in (("areas", 2), ("population", 3), ("priors", 0), ("yearly", 0)):
        app = open_app("reconcile", view=view, **address)
        assert not app.exception
        assert len(app.get("plotly_chart")) >= charts
        assert app.metric[-1].value == "2"


def test_threads_give_the_same_numbers(place):
    with ThreadPoolExecutor(2) as threads, popest.use_executor(threads):
        theirs = together(place)
    pd.testing.assert_frame_equal(theirs.estimates, together(place).estimates)
    with pytest.raises(popest.InputError, match="executor"), popest.use_executor(4):
        pass


@pytest.mark.slow
def test_the_machines_cores_give_the_same_numbers(place, monkeypatch):
    expected = together(place).estimates
    monkeypatch.setattr(parallel, "_AREAS_PER_PROCESS", 1)
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    monkeypatch.setattr(parallel, "_ThisProcess", None)
    pd.testing.assert_frame_equal(together(place).estimates, expected)


@pytest.mark.slow
def test_a_dask_cluster_does_the_work_and_gives_the_same_numbers(place):
    from distributed import Client, LocalCluster, get_task_stream

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # A new process would run `__main__` again, which a page test may have left as its script.
    options |= {"processes": False, "protocol": "tcp"}
    with (
        LocalCluster(
            n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Client(cluster) as client,
        get_task_stream(client) as tasks,
        popest.use_executor(client),
    ):
        theirs = together(place)
    assert len(tasks.data) == 3
    pd.testing.assert_frame_equal(theirs.estimates, together(place).estimates)


@pytest.mark.mcmc
def test_it_agrees_with_pymc():
    gaps, diagnostics = small_case()
    assert diagnostics.worst_r_hat < 1.03
    # Monte Carlo error alone reaches 0.07 of a width, and a ratio of 1.15.
    assert gaps["largest gap, in widths"].max() < 0.15
    assert gaps["least width ratio"].min() > 0.8
    assert gaps.filter(like="total", axis=0)["most width ratio"].max() < 1.25
    # Single age groups miss that limit, by erring on the wide side: see the validation page.
    assert gaps["median width ratio"].max() < 1.25
