import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.vital_rates_brazil import death_completeness
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError
from tests.support import run_command
from tests.vital_rates.running import COMPLETENESS, figure, run

COLUMNS = {"ggb": "ggb_completeness", "seg": "seg_completeness", "ggb-seg": "ggbseg_completeness"}


def estimates(result):
    return result.details["Completeness"].set_index("method")["completeness"][list(COLUMNS)]


def long_rows(ages, year, name, values, area="A"):
    spans = pd.array([*np.diff(ages), None], dtype="Int64")
    keys = {"area_id": area, "area_name": area, "year": year, "sex": "female"}
    return pd.DataFrame({**keys, "age": list(ages), "age_span": spans, name: list(values)})


@pytest.fixture(scope="module")
def single_ages():
    """Danish women in 2002 and 2012, and the deaths of 2007."""
    denmark, edges = load_bundled("denmark"), [*range(100), np.inf]
    first, second, deaths = (
        denmark.counts(["DNK"], year, "female", edges, name).to_numpy()[0]
        for year, name in ((2002, "population"), (2012, "population"), (2007, "deaths"))
    )
    return {"first_census": first, "second_census": second, "deaths": deaths}


def grouped(single_ages, ages):
    return {"age": ages} | {name: np.add.reduceat(c, ages) for name, c in single_ages.items()}


def dataset(parts):
    """From each area's (ages, counts) for the first census, the second and the deaths."""
    population, deaths = [], []
    for area, (first, second, died) in parts.items():
        population += [long_rows(first[0], 2002, "population", first[1], area)]
        population += [long_rows(second[0], 2012, "population", second[1], area)]
        deaths += [long_rows(died[0], 2007, "deaths", died[1], area)]
    areas = [{"area_id": "ALL", "area_name": "All", "level": "all", "parent_id": ""}]
    areas += [{"area_id": a, "area_name": a, "level": "area", "parent_id": "ALL"} for a in parts]
    tables = {"population": pd.concat(population), "deaths": pd.concat(deaths)}
    return Dataset(Manifest(name="test", title="Test"), pd.DataFrame(areas), tables)


def closed_at(single_ages, *open_ages):
    all_ages = [list(range(0, open_age + 1, 5)) for open_age in open_ages]
    return [(a, np.add.reduceat(c, a)) for a, c in zip(all_ages, single_ages.values(), strict=True)]


def test_the_command_repeats_every_reference_case(reference_data, tmp_path, capsys):
    inputs = pd.read_csv(reference_data / "reference/death_distribution_inputs.csv")
    results = pd.read_csv(reference_data / "reference/death_distribution_results.csv")
    for case, rows in inputs.groupby("case"):
        first, second, expectancy = rows[["date1", "date2", "e_open"]].iloc[0]
        ages, deaths = rows["age"], rows["deaths_per_year"]
        files = {
            "population": [
                long_rows(ages, int(first), "population", rows["pop1"]),
                long_rows(ages, int(second), "population", rows["pop2"]),
            ],
            "deaths": [
                long_rows(ages, int(first), "deaths", 0.5 * deaths),
                long_rows(ages, int(second), "deaths", 1.5 * deaths),
            ],
            "migrants": [
                pd.DataFrame({"age": ages, "net_migrants": rows["net_migrants_per_year"]})
            ],
        }
        for name, parts in files.items():
            pd.concat(parts).to_csv(tmp_path / f"{name}.csv", index=False)
        for expected in results[results["case"] == case].to_dict("records"):
            status, out, err = run_command(
                capsys,
                "completeness",
                tmp_path / "population.csv",
                f"--deaths={tmp_path / 'deaths.csv'}",
                f"--migrants={tmp_path / 'migrants.csv'}",
                f"--years={first},{second}",
                f"--ages={expected['age_min']}-{expected['age_max']}",
                f"--open-expectancy={expectancy}",
            )
            assert status == 0, err
            ours = pd.read_csv(io.StringIO(out)).set_index("method")["completeness"].to_dict()
            assert ours == pytest.approx({m: expected[c] for m, c in COLUMNS.items()}, abs=1e-6)


def test_the_command_compares_published_trims_and_reports_a_shortened_range(capsys):
    _, out, err = run_command(capsys, "completeness", "denmark", "--ages", "30-100", "--compare")
    rows = pd.read_csv(io.StringIO(out))
    assert rows.query("method == 'seg'")["ages"].tolist() == ["30-90", "5-65", "30-65", "55-80"]
    assert "brass" in set(rows["method"])
    assert "Shortened from 30-100" in err


def test_the_command_marks_lost_deaths_and_gives_the_cautions_of_the_page(capsys):
    settings = ("--set=deaths_lost=30", "--set=years_apart=5", "--net-migration=20")
    _, out, err = run_command(capsys, "completeness", "denmark", *settings)
    rows = pd.read_csv(io.StringIO(out)).set_index("method")
    result = run(COMPLETENESS, deaths_lost=30, net_migration=20)
    assert rows.at["ggb-seg", "completeness"] == pytest.approx(estimates(result)["ggb-seg"], 1e-3)
    assert set(rows["nature"]) == {"simulated"}
    assert result.cautions[0] in err
    assert "interval chooses" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["morocco"], "--deaths FILE"),
        (["denmark", "--ages", "old"], "--ages 5-65"),
        (["denmark", "--ages", "90-100"], "open group, 95+"),
        (["denmark", "--years", "1950,2000"], "Choose two of 1971"),
        (["denmark", "--years", "2000"], "two censuses"),
        (["denmark", "--years", "1971,1973"], "run from 1974 to 2012"),
    ],
)
def test_the_command_explains_bad_input(capsys, arguments, message):
    status, out, err = run_command(capsys, "completeness", *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_brazil_has_an_estimate_for_every_state_and_interval(reference_data):
    rows = death_completeness(reference_data).query("area_id != 'BR'")
    assert rows.groupby("interval")["completeness"].count().tolist() == [27, 27, 27]
    official = pd.read_csv(
        reference_data / "brazil/death_completeness_states.csv", dtype={"area_id": str}
    )
    official = (
        official.query("year in (2000, 2010)").groupby("area_id")["completeness_percent"].mean()
    )
    latest = rows.query("interval == '2000-2010'")
    assert (100 * latest["completeness"] - latest["area_id"].map(official)).abs().mean() < 7


def test_denmarks_register_is_complete_and_lost_deaths_are_found():
    whole, thinned = (run(COMPLETENESS, ages=(30, 65), deaths_lost=lost) for lost in (0, 30))
    np.testing.assert_allclose(estimates(whole), 1, atol=0.02)
    np.testing.assert_allclose(estimates(thinned), 0.7, atol=0.02)
    assert (whole.input.simulated, thinned.input.simulated) == (False, True)


def test_migration_misleads_until_it_is_allowed_for():
    flawed = {"place": "morocco", "true_migration": -8, "first_census_misses": 4}
    ignored, allowed = run(COMPLETENESS, **flawed), run(COMPLETENESS, net_migration=-8, **flawed)
    assert allowed.input.simulated
    assert abs(ignored.figures[0].value - 75) > 8
    assert allowed.figures[0].value == pytest.approx(75, abs=2.5)
    assert figure(allowed, "First census").value == pytest.approx(96, abs=0.5)


def test_single_abridged_and_five_year_ages_agree_and_uneven_ones_nearly(single_ages):
    fives = list(range(0, 86, 5))
    expected = estimates(run(COMPLETENESS, table=grouped(single_ages, fives)))
    for ages in ([0, 1, *fives[1:]], list(range(86))):
        np.testing.assert_allclose(
            estimates(run(COMPLETENESS, table=grouped(single_ages, ages))), expected
        )
    uneven = run(
        COMPLETENESS, table=grouped(single_ages, [0, 1, 5, 15, 18, 25, 35, 45, 55, 65, 75, 85])
    )
    np.testing.assert_allclose(estimates(uneven), expected, atol=0.04)
    assert "split into five-year" in uneven.notes()[1]


def test_different_open_ages_are_aligned_in_a_dataset_and_in_the_grid(single_ages):
    expected = estimates(run(COMPLETENESS, table=grouped(single_ages, list(range(0, 76, 5)))))
    parts = closed_at(single_ages, 75, 90, 85)
    from_dataset = run(COMPLETENESS, Place.of(dataset({"A": parts}), "A"))
    table = {"age": parts[1][0]} | {
        name: c for name, (_, c) in zip(single_ages, parts, strict=True)
    }
    for result in (from_dataset, run(COMPLETENESS, table=table)):
        np.testing.assert_allclose(estimates(result)[["ggb"]], expected[["ggb"]])
        np.testing.assert_allclose(estimates(result), expected, atol=0.01)
        assert "closed at 75+" in result.notes()[1]


def test_zero_deaths_and_empty_oldest_groups_work(single_ages):
    table = grouped(single_ages, list(range(0, 96, 5)))
    expected = estimates(run(COMPLETENESS, table=table))
    table["deaths"][1:4] = 0
    table["first_census"][-2:] = table["first_census"][-2:].sum(), 0
    result = run(COMPLETENESS, table=table)
    np.testing.assert_allclose(estimates(result), expected, atol=0.02)
    assert "open group starts at 90" in result.notes()[1]
    with pytest.raises(InputError, match="No deaths are registered"):
        run(COMPLETENESS, table=table | {"deaths": np.zeros(20)})


def test_a_bad_or_coarse_area_does_not_touch_the_others(single_ages):
    good = closed_at(single_ages, 90, 90, 90)
    no_deaths = [*good[:2], (good[2][0], 0 * good[2][1])]
    data = dataset({"A": good, "B": closed_at(single_ages, 60, 60, 60), "C": no_deaths})
    rows = run(COMPLETENESS, Place.of(data, "A")).details["Areas"].set_index("area_id")
    alone = run(COMPLETENESS, Place.of(dataset({"A": good}), "A"))
    assert rows.at["A", "completeness"] == pytest.approx(estimates(alone)["ggb-seg"])
    assert rows.at["B", "ages"] == "5-55"
    assert "No deaths" in rows.at["C", "message"]
    with pytest.raises(MissingDataError, match="cannot use All"):
        run(COMPLETENESS, Place.of(data))


def test_yearly_deaths_count_by_their_share_of_the_interval():
    denmark = load_bundled("denmark")
    assert CensusPair.at(denmark, (2000, 2002)).death_weights(denmark) == {2000: 0.5, 2001: 0.5}
    weights = CensusPair.at(denmark, (2000.5, 2002.5)).death_weights(denmark)
    assert weights == {2000: 0.25, 2001: 0.5, 2002: 0.25}
