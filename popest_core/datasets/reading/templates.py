"""Empty tables to fill in."""

import itertools

import numpy as np
import pandas as pd

from popest_core.demography.ages import age_labels, five_year_edges

_PLACE = {"area_id": "01", "area_name": "My area", "year": 2020}


def templates() -> dict[str, pd.DataFrame]:
    """By title. Each has the rows of one area and year; more can be added below them."""
    abridged = age_labels(np.insert(five_year_edges(85), 1, 1))
    women = [f"women_{age}_{age + 4}" for age in range(15, 50, 5)]
    return {
        "Population": _by_sex_and_age(age_labels(five_year_edges(85)), "population"),
        "Population by single ages": _by_sex_and_age(
            age_labels([*range(101), np.inf]), "population"
        ),
        "Children and women": pd.DataFrame([_PLACE]).assign(
            children_0_4="", **dict.fromkeys([*women, "q5"], "")
        ),
        "Deaths": _by_sex_and_age(abridged, "deaths"),
        "Births": _by_sex_and_age(age_labels(range(10, 56, 5)), "births", ("both",))
        .drop(columns="sex")
        .rename(columns={"age": "age of mother"}),
        "Life table": _by_sex_and_age(abridged, "death_rate"),
        "Child mortality": pd.DataFrame([_PLACE]).assign(q5=""),
    }


def _by_sex_and_age(
    ages: list[str], figure: str, sexes: tuple[str, ...] = ("female", "male")
) -> pd.DataFrame:
    # A spreadsheet would turn "5-9" into a date, but leaves "5 to 9" alone.
    rows = itertools.product(sexes, (age.replace("–", " to ") for age in ages))
    return pd.DataFrame([{**_PLACE, "sex": sex, "age": age, figure: ""} for sex, age in rows])
