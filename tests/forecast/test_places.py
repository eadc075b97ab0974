"""Whole projections: parts, bases, awkward counts and the command."""

import io

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from tests.support import run_command


def projected(dataset, area=None, level=None, **settings):
    place = Place.of(dataset, area, level=level)
    return popest.analyse("forecast", place, trajectories=100, **settings).result


def town(ages=range(0, 85, 5), sexes=("female", "male"), size=1000, country="MAR", parts=()):
    ages = np.array(ages)
    spans = np.append(np.diff(ages), np.nan)
    people = size * np.nan_to_num(spans, nan=5) * np.exp(-ages / 40)
    shares = {"town": 1, **dict(parts)}
    rows = pd.concat(
        pd.DataFrame({"age": ages, "age_span": spans, "population": share * people}).assign(
            area_id=area, year=2020, sex=sex
        )
        for area, share in shares.items()
        for sex in sexes
    )
    areas = pd.DataFrame({"area_id": list(shares), "area_name": list(shares)})
    areas = areas.assign(
        level=["town"] + ["ward"] * len(parts), parent_id=[""] + ["town"] * len(parts)
    )
    manifest = Manifest(name="town", title="Town", nature="census", country=country)
    return Dataset(manifest, areas, {"population": rows})


def test_parts_add_up_to_the_whole_in_every_draw():
    result = projected(load_bundled("morocco"), level="province", to=2040, base="reconciled")
    draws = {name: values for name, (_, values) in result.draws().variables.items()}
    assert draws["area_population"].shape[1] == 75
    np.testing.assert_allclose(draws["area_population"].sum(axis=1), draws["population"])
    flows = draws["births"] - draws["deaths"] + draws["net_migrants"]
    np.testing.assert_allclose(np.diff(draws["total_population"]), flows)
    expected = np.quantile(draws["total_population"], 0.9, axis=0)
    assert result.series("total_population")["q90"].to_numpy() == pytest.approx(expected)


def test_a_part_is_the_same_chosen_or_in_view():
    morocco = load_bundled("morocco")
    alone = projected(morocco, "Oriental", "region", to=2044)
    seen = projected(morocco, to=2044).areas.query("area_name == 'Oriental'")
    assert seen["q50"].to_numpy() == pytest.approx(alone.estimates["q50"].to_numpy())


def test_doubt_about_the_base_carries_through():
    def share(base):
        shares = projected(load_bundled("morocco"), level="country", to=2034, base=base).uncertainty
        return shares.set_index(["source", "year"]).at[("base", 2029), "percent"]

    assert share("count") == 0
    assert share("reconciled") > 30


def test_the_variants_hold_their_rates():
    result = projected(town(), fertility="constant", no_migration=True, constant_mortality=True)
    assert result.series("net_migrants")["q975"].abs().max() < 1e-6
    for quantity in ("tfr", "life_expectancy"):
        assert np.ptp(result.series(quantity)[["q025", "q975"]].to_numpy()) < 1e-9


def test_a_range_is_met():
    result = projected(town(), tfr=(1.2, 1.6), life_expectancy=(70, 70), net_migration=(10, 10))
    assert np.quantile(result.draws().variables["tfr"][1][:, -1], [0.05, 0.95]) == pytest.approx(
        [1.2, 1.6], abs=0.02
    )
    assert result.series("life_expectancy")["q50"].iloc[-1] == pytest.approx(70, abs=0.01)
    assert result.series("net_migration_rate")["q50"].mean() == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("shape", "settings", "words"),
    [
        ({"ages": range(0, 70, 5)}, {}, "open group of 65+"),
        ({"ages": range(0, 90, 10)}, {}, "not in 5-year groups"),
        ({"sexes": ["female"]}, {}, "women and girls"),
        ({"size": 0.3}, {}, "under 2,000 people"),
        ({"country": None}, {}, "no death rates"),
        ({}, {"net_migration": (-40, -40), "to": 2100}, "Beyond 30 years"),
        ({"parts": {"a": 0.7, "b": 0.5, "empty": 0}.items()}, {}, "exceed it by 20%"),
    ],
)
def test_awkward_counts_give_a_result_and_say_so(shape, settings, words):
    dataset = town(**shape)
    result = projected(dataset, **settings)
    assert any(words in note for note in result.notes())
    people = result.estimates.query("quantity == 'population'")
    assert (people["q025"] >= 0).all()
    counted = dataset.rows("population", ["town"])["population"].sum()
    assert result.series("total_population")["q50"].iloc[0] == pytest.approx(counted)


def test_parts_that_fall_short_keep_their_counts():
    dataset = town(parts={"a": 0.3, "b": 0.2}.items())
    part, whole = (
        projected(dataset, area, to=2100).series("total_population") for area in ("a", None)
    )
    assert part["q50"].iloc[0] == pytest.approx(0.3 * whole["q50"].iloc[0])
    assert part["year"].iloc[-1] == 2050


@pytest.mark.parametrize(
    ("dataset", "settings", "words"),
    [
        (lambda: town(sexes=["male"]), {}, "needs women by age"),
        (lambda: load_bundled("world"), {}, "several countries"),
        (town, {"to": 2020}, "later end"),
        (town, {"base": "reconciled"}, "Start from the count"),
    ],
)
def test_what_cannot_be_projected_gets_a_message(dataset, settings, words):
    with pytest.raises(popest.InputError, match=words):
        projected(dataset(), **settings)


def test_the_command_ends_in_the_year_asked_for(capsys):
    options = ["--level", "region", "--to", "2037", "--set", "trajectories=50"]
    table = pd.read_csv(io.StringIO(run_command(capsys, "forecast", "morocco", *options)[1]))
    assert {"area_id", "quantity", "year", "sex", "age", "q10", "q50", "q90"} <= set(table)
    last = table.query("quantity == 'total_population' and year == 2037")["mean"]
    assert len(last) == 13
    assert last.iloc[0] == pytest.approx(last.iloc[1:].sum())


@pytest.mark.parametrize("parts", [(), (("north", 0.4), ("south", 0.6))])
def test_a_map_is_promised_just_where_parts_are_projected(parts):
    result = projected(town(parts=parts))
    assert (result.has_parts, len(result.growth)) == (bool(parts), len(parts))


@pytest.mark.parametrize(
    ("country", "settings", "cautioned"),
    [("AUS", {}, True), ("AUS", {"net_migration": (3, 7)}, False), ("BES", {}, False)],
)
def test_a_caution_says_where_the_un_expects_far_more_migrants(country, settings, cautioned):
    notes = projected(load_bundled("world"), country, **settings).notes()
    assert any("the UN expects +" in note for note in notes) == cautioned
