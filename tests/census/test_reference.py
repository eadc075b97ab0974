"""The indices against DemoTools and against published Brazilian values."""

import numpy as np
import pandas as pd
import pytest

from popest_core.methods.census import digits
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.settings import CensusSettings
from tests.census.tables import schedule


def read_cases(path):
    cases = pd.read_csv(path).groupby(["case", "sex"])
    return pd.concat(
        schedule(rows["population"].to_numpy(), rows["age"], area_id=case, sex=sex)
        for (case, sex), rows in cases
    )


def ours_for(index, first, last):
    """Our name and settings for a row of the reference file."""
    name = index.removesuffix("_half").removesuffix("_pas")
    ranges = {
        "whipple": {"whipple_ages": (first + 2, last - 2)},
        "myers": {"myers_last_age": last},
        "spoorenberg": {"spoorenberg_ages": f"{first}-{last}"},
    }
    return name, CensusSettings(pas="_pas" in index, **ranges.get(name, {}))


def test_every_reference_value(reference_data):
    rows = read_cases(reference_data / "reference/census_age_inputs.csv")
    expected = pd.read_csv(reference_data / "reference/census_age_indices.csv")
    checked = 0
    for (index, first, last), wanted in expected.groupby(["index", "age_min", "age_max"]):
        name, settings = ours_for(index, first, last)
        ours = census_indices(rows, settings).set_index(["area_id", "sex", "index"])
        for row in wanted.itertuples():
            if index.endswith("_percent"):
                own = rows[(rows["area_id"] == row.case) & (rows["sex"] == row.sex)]
                counts = np.pad(own["population"].to_numpy()[:-1], (0, 1))[None, :100]
                made = getattr(digits, index.removesuffix("_percent"))(first, last)
                value = made.of(counts)[0, int(row.digit)]
            else:
                column = f"noumbissi_{row.digit:.0f}" if name == "noumbissi" else name
                value, ages = ours.loc[(row.case, row.sex, column), ["value", "ages"]]
                assert ages == f"{first}-{last}"
            assert value == pytest.approx(row.value, rel=1e-8), row
            checked += 1
    assert checked == 264


def test_india_heaps_and_japan_is_shortened(reference_data):
    rows = read_cases(reference_data / "reference/further-inputs/census_age_inputs.csv")
    table = census_indices(rows).set_index(["area_id", "sex", "index"])
    assert table["value"].notna().all()
    assert table.loc[("india_2011", "both", "whipple"), "band"] == "rough"
    assert table.loc[("japan_2000", "both", "whipple"), "band"] == "highly accurate"
    myers = table.loc[("japan_2000", "both", "myers")]
    assert (myers["ages"], myers["message"]) == ("10-79", "shortened from 10-89 to fit the data")


def brazilian_whipple(reference_data, name):
    rows = pd.read_csv(reference_data / "brazil" / name, dtype={"area_id": str})
    table = census_indices(rows.assign(area_id=rows["area_name"]))
    whipple = table[table["index"] == "whipple"]
    return whipple.set_index(["area_id", "year", "sex"])["value"].round(2)


def test_whipple_for_brazil_in_2022(reference_data):
    whipple = brazilian_whipple(reference_data, "census_single_year_states_2022.csv")
    assert whipple["Brasil", 2022, "both"] == 104.45
    assert (whipple.idxmin()[0], whipple.min()) == ("Rio Grande do Sul", 102.04)
    assert (whipple.idxmax()[0], whipple.max()) == ("Rio de Janeiro", 107.10)


def test_whipple_by_sex_for_five_brazilian_censuses(reference_data):
    whipple = brazilian_whipple(reference_data, "census_single_year_by_sex_selected_states.csv")
    assert whipple.unstack()[["male", "female"]].T.to_dict("list") == {
        ("Acre", 2000): [109.52, 106.29],
        ("Paraíba", 2010): [104.59, 103.49],
        ("Paraíba", 2022): [102.28, 101.97],
        ("Santa Catarina", 2010): [102.79, 102.28],
        ("Goiás", 2010): [106.01, 103.92],
    }


def test_brazilian_ages_at_death_have_every_digit_index(reference_data):
    rows = pd.read_csv(reference_data / "brazil/deaths_single_year_states.csv", dtype=str)
    rows = rows[(rows["sex"] != "unknown") & rows["age"].notna() & (rows["area_id"] == "BR")]
    rows = rows.astype({"year": int, "age": float, "age_span": float, "deaths": float})
    table = census_indices(rows)
    assert len(table) == 2 * 3 * 15
    assert table["value"].notna().all()
    men = rows.query("sex == 'male' and year == 2000 and 23 <= age <= 62")
    by_hand = 500 * men.query("age % 5 == 0")["deaths"].sum() / men["deaths"].sum()
    ours = table.query("sex == 'male' and year == 2000").set_index("index")["value"]
    assert ours["whipple"] == pytest.approx(by_hand)
