"""What a reconciliation says about real and simulated censuses."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import reconcile_coverage
from benchmarks.reconcile_brazil import PUBLISHED, dissertation_settings
from benchmarks.reconcile_data import brazil_table
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.analysis import LAB
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quick import reconcile, undercount_by_area, undercount_by_weight
from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings

DECILES = ["q10", "q50", "q90"]


def later(result, quantity, stage):
    rows = result.rows(quantity, stage)
    return rows.loc[rows["year"] > result.years[0], DECILES].to_numpy()


def cautions(result):
    return " ".join(note for note in result.notes() if note.level == "caution")


def width(rows):
    return (rows["q90"] - rows["q10"]).to_numpy()


@pytest.mark.parametrize(("weight", "source"), [(1, "projected_population"), (0, "population")])
def test_the_ends_of_the_weight_return_the_projection_and_the_census(
    morocco, paraiba, weight, source
):
    for place in (morocco, paraiba()):
        runs = [reconcile(place, ReconcileSettings(pooling_weight=weight, seed=n)) for n in (1, 2)]
        melded = np.mean([later(result, "population", "postmodel") for result in runs], axis=0)
        wanted = later(runs[0], source, "premodel")
        # As a share of the 80% interval; Monte Carlo error alone reaches 0.07.
        assert abs((melded - wanted) / np.ptp(wanted, axis=1, keepdims=True)).max() < 0.12


def test_shared_errors_keep_the_total_uncertain(morocco):
    # Doubt about migration would widen both totals alike.
    known = {"in_migration": (1.5, 1.5), "out_migration": (3, 3)}
    shared, apart = (
        reconcile(morocco, ReconcileSettings(shared_errors=on, **known)) for on in (True, False)
    )
    by_age = [width(result.rows("undercount", "premodel")) for result in (shared, apart)]
    assert by_age[0] == pytest.approx(by_age[1], rel=0.08)
    totals = [width(result.rows("total_undercount", sex="both")) for result in (shared, apart)]
    assert (totals[0] > 3 * totals[1]).all()


def test_independent_evidence_narrows_what_pooling_does_not(sweden):
    pooled, multiplied = (
        reconcile(sweden, ReconcileSettings(evidence=mode)).rows("total_population").iloc[1:]
        for mode in ("pooled", "independent")
    )
    assert width(multiplied) / width(pooled) == pytest.approx(0.5**0.5, abs=0.05)


@pytest.mark.parametrize("area_id", PUBLISHED)
def test_the_dissertations_runs_have_enough_draws(brazil_censuses, reference_data, area_id):
    result = reconcile(
        Place.of(brazil_censuses, area_id), dissertation_settings(area_id, reference_data)
    )
    assert result.effective_draws >= 400
    assert np.isfinite(result.estimates.filter(regex=r"^q\d").to_numpy()).all()


def test_the_model_itself_finds_that_brazil_missed_children(brazil_censuses, reference_data):
    result = reconcile(Place.of(brazil_censuses), dissertation_settings("BR", reference_data))

    def children_beyond_adults(stage):
        by_age = result.rows("undercount", stage).pivot(index="age", columns="year", values="q50")
        return by_age.loc[0] - by_age.loc[10:45].mean()

    assert children_beyond_adults("premodel").abs().max() < 0.1
    assert children_beyond_adults("postmodel").min() > 1


def test_a_short_sweden_study():
    """The benchmark has the full study; twenty replications fix the groups' share to about 2%."""
    runs = [reconcile_coverage.replicate(reconcile_coverage.sweden, seed) for seed in range(20)]
    means = pd.DataFrame(row for rows in runs for row in rows).groupby("evidence").mean()
    assert 75 <= means.at["independent", "groups covered %"] <= 85
    assert means.at["pooled", "groups covered %"] >= 78
    assert (means["postmodel error %"] < means["premodel error %"]).all()


def test_a_conflict_is_named_with_its_size(paraiba):
    def halve_one_cohort(rows):
        chosen = (rows["year"] == 2010) & (rows["sex"] == "female") & (rows["age"] == 40)
        return rows.assign(population=rows["population"].mask(chosen, rows["population"] / 2))

    assert not cautions(reconcile(paraiba(), ReconcileSettings(sex="female")))
    result = reconcile(paraiba(population=halve_one_cohort), ReconcileSettings(sex="female"))
    worst = result.disagreements.nlargest(1, "score").iloc[0]
    assert (worst["year"], worst["age"], worst["conflict"]) == (2010, 40, True)
    assert worst["gap_percent"] == pytest.approx(-50, abs=5)
    assert "women aged 40–44 in 2010 (-" in cautions(result)
    assert result.effective_draws >= 400


def test_too_few_draws_are_a_warning(sweden):
    result = reconcile(sweden, ReconcileSettings())
    assert not cautions(result)
    starved = type(result)(**vars(result) | {"effective_draws": 12.0})
    assert "Only 12 draws" in starved.notes()[0]


def test_reliability_moves_death_rates_from_the_standard_to_the_register(paraiba):
    place = paraiba(deaths=lambda rows: rows.assign(deaths=2 * rows["deaths"]))
    fixed = {"sex": "female", "death_completeness": (100, 100), "years": (2000, 2010)}
    standard, halfway, register = (
        reconcile(place, ReconcileSettings(death_reliability=omega, **fixed))
        .rows("death_rate", "premodel")
        .set_index(["year", "age"])
        .at[(2010, 60), "q50"]
        for omega in (0, 0.5, 1)
    )
    people, deaths = (
        place.dataset.counts(["25"], 2010, "female", [60, 65], n).iat[0, 0]
        for n in ("population", "deaths")
    )
    assert register == pytest.approx(deaths / people, rel=0.1)
    assert register > 1.5 * standard
    assert halfway == pytest.approx(np.sqrt(standard * register), rel=0.01)


def test_the_priors_are_the_ranges_asked_for(morocco):
    ranges = {"in_migration": (2, 9), "out_migration": (4, 6), "tfr": (3, 3.2)}
    result = reconcile(morocco, ReconcileSettings(**ranges, origins={"tfr": "a P/F ratio"}))
    for flow in ("in_migration", "out_migration"):
        row = result.rows(f"{flow}_rate", "premodel").iloc[0]
        assert (
            row["q025"] < ranges[flow][0] < row["q10"] < row["q90"] < ranges[flow][1] < row["q975"]
        )
    assert result.rows("tfr", "premodel")["q50"].mean() == pytest.approx(3.1, abs=0.02)
    sources = result.priors.set_index("prior")["source"]
    assert sources["Total fertility rate"] == "a P/F ratio"
    assert sources["In-migration"] == "Set by you"
    assert sources["Child mortality"].startswith("UN death rates for Morocco")
    assert "Completeness of deaths" not in sources


def test_a_part_of_a_country_gets_wide_migration(morocco):
    region = Place.of(morocco.dataset, "Oriental")
    whole, part = (Premodel.of(place, ReconcileSettings()).settings for place in (morocco, region))
    assert np.ptp(part.in_migration) > 5 * np.ptp(whole.in_migration)


def test_default_completeness_holds_the_ministrys_own_estimates(brazil_censuses, reference_data):
    surveyed = brazil_table("death_completeness_states", reference_data).query("year <= 2010")
    inside = []
    for area_id, percent in surveyed.groupby("area_id")["completeness_percent"].mean().items():
        premodel = Premodel.of(
            Place.of(brazil_censuses, area_id), ReconcileSettings(years=(2000, 2010))
        )
        suggestion = premodel.suggestions["death_completeness"]
        assert suggestion.source.startswith("GGB-SEG")
        inside.append(suggestion.ends[0] < percent < suggestion.ends[1])
    assert np.mean(inside) >= 0.9


def test_men_alone_are_the_men_of_the_joint_run(morocco):
    both, men = (reconcile(morocco, ReconcileSettings(sex=sex)) for sex in ("both", "male"))
    assert set(men.rows("population")["sex"]) == {"male"}
    assert (
        men.rows("population")["q50"].tolist()
        == both.rows("population", sex="male")["q50"].tolist()
    )


def test_the_lab_recovers_its_flaws():
    place = Place.of(load_bundled("denmark"))
    result = LAB.run(
        place, ReconcileLabSettings(first_missed=5, second_missed=0, evidence="independent")
    )
    errors = result.accuracy().set_index("stage")["error_percent"]
    assert errors["postmodel"] < errors["premodel"] < errors["observed"]
    true, found = (
        result.rows("total_undercount", stage, "both") for stage in ("true", "postmodel")
    )
    assert np.diff(found["q50"]) == pytest.approx(np.diff(true["q50"]), abs=1.5)
    assert LAB.simulated(result)


def test_the_curve_over_weights_passes_through_the_result(sweden):
    curve = undercount_by_weight(sweden, ReconcileSettings())
    at_weight = reconcile(sweden, ReconcileSettings(pooling_weight=0.3)).rows("total_undercount")
    assert curve.query("pooling_weight == 0.3")["q50"].tolist() == at_weight["q50"].tolist()


def test_one_area_without_data_does_not_stop_the_others(paraiba):
    steps = []
    table = undercount_by_area(
        paraiba(), ReconcileSettings(sex="female"), lambda share, step: steps.append(share)
    )
    assert table["area_id"].nunique() == len(steps) == 27
    assert table.dropna(subset="undercount")["area_id"].tolist() == ["25"] * 3
    assert table.loc[table["undercount"].isna(), "message"].str.contains("no census").all()
