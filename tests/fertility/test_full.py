"""The two engines fit one model."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.fertility_papers import POOLED, georgia
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.fertility.estimates import QUANTILES
from popest_core.methods.fertility.full import run_full
from popest_core.methods.fertility.result import estimate_fertility
from popest_core.methods.fertility.settings import FertilitySettings
from tests.fertility.samples import chessboard, dataset, life_tables, pyramid, with_life_tables

pytestmark = pytest.mark.mcmc


def assert_within_monte_carlo_error(full):
    assert full.diagnostics.divergences <= 0.005 * full.diagnostics.draws
    assert full.diagnostics.worst_r_hat < 1.05
    rows = full.result.engines
    shown = full.result.tables()["TFR by area"].dropna(subset="tfr")
    assert (shown["engine"] == "full").all()
    both = shown.merge(rows, on=["area_id", "sex"], suffixes=("", "_mcmc"), validate="1:1")
    for q in QUANTILES:
        assert both[q].to_numpy() == pytest.approx(both[f"{q}_mcmc"].to_numpy())
    main = full.result.main
    assert main.detail.quantiles[2] == main.methods["tfr"].iloc[-1] == main.chosen["tfr"]
    scores = np.concatenate(
        [(rows[q] - rows[f"quick_{q}"]) / rows[f"{q}_error"] for q in QUANTILES]
    )
    assert np.sqrt(np.mean(scores**2)) < 1.5
    assert np.mean(np.abs(scores) < 3) > 0.95


@pytest.mark.long
def test_neighbours_with_islands_and_a_benchmark():
    random = np.random.default_rng(1)
    women = random.choice([2, 10, 60], (5, 10))
    tfr = np.exp(np.linspace(0.3, 1.8, 10) + random.normal(0, 0.15, women.shape))
    settings = FertilitySettings(
        pool="learned", pool_towards="neighbours", benchmark="typed", benchmark_tfr=2.5
    )
    place = Place.of(chessboard(random.poisson(women * tfr), women).dataset, "1.1")
    full = run_full(place, settings, draws=500, chains=2)
    assert_within_monte_carlo_error(full)


def test_georgia_pooled(reference_data):
    # The state itself has no counts here, so a county is the chosen area.
    place = Place.of(georgia().dataset, "13059")
    full = run_full(place, POOLED, draws=500, chains=2)
    assert_within_monte_carlo_error(full)
    for name, quantiles in estimate_fertility(place, POOLED).main.pool.items():
        assert full.result.main.pool[name] == pytest.approx(quantiles, abs=0.01)


@pytest.mark.long
def test_both_sexes_with_miscount_priors_and_life_tables():
    sizes = np.geomspace(3, 1e6, 12).round()
    women = np.array([3, 5, 4, 2, 2, 1, 1])
    plain = dataset(
        *(pyramid(f"a{n}", 7 * size, size * women, 3 * size) for n, size in enumerate(sizes))
    )
    data = with_life_tables(plain, pd.concat([life_tables("a5", 0.1), life_tables("a11", 0.15)]))
    settings = FertilitySettings(
        sex="both",
        undercount=5,
        tfr=(1.5, 2.5),
        male_centre=2.2,
        female_adult_mortality=(300, 600),
        male_mean_age=36,
        age_pattern="dirichlet",
    )
    assert_within_monte_carlo_error(run_full(Place.of(data, "a5"), settings, draws=800, chains=2))


def test_priors_from_a_list_are_refused():
    with pytest.raises(InputError, match="list of real schedules"):
        run_full(Place.of(dataset(pyramid("a", 10))), FertilitySettings(age_pattern="empirical"))
