"""Coale and Demeny's (1983) four families of child mortality, for turning one q(x) into another.

We ship curves fitted to their tables, not the tables.
`python -m benchmarks.vital_rates_coale_demeny` fits the curves and measures their error.
"""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from popest_core.demography.ages import Sex

Family = Literal["north", "south", "east", "west"]

# For each family, sex and age x: logit q(x) - logit q(5) as a polynomial in logit q(5).
CURVES_FILE = Path(__file__).with_name("coale_demeny_curves.csv")
TERMS = ["quartic", "cubic", "quadratic", "linear", "constant"]


@cache
def model_levels(family: Family, sex: Sex) -> pd.DataFrame:
    """One row per level of mortality, with the columns q1, q2, q3, q5, q10, q15 and q20."""
    curves = pd.read_csv(CURVES_FILE).query("family == @family and sex == @sex").set_index("age")
    level = np.linspace(logit(curves["lowest_q5"].min()), logit(curves["highest_q5"].max()), 200)
    gaps = {age: np.polyval(terms, level) for age, terms in curves[TERMS].iterrows()} | {5: 0}
    return pd.DataFrame({f"q{age}": expit(level + gaps[age]) for age in sorted(gaps)})


def convert(risk: float, age: int, to_age: int, levels: pd.DataFrame) -> tuple[float, bool]:
    """q(`to_age`) at the level where q(`age`) is `risk`, and whether that is within the table.

    `levels` is `model_levels` or a published table with its columns. Beyond it, the two
    probabilities keep the odds ratio that they have in its last row.
    """
    known, wanted = (np.sort(levels[f"q{x}"].to_numpy()) for x in (age, to_age))
    if known[0] <= risk <= known[-1]:
        return float(np.interp(risk, known, wanted)), True
    end = 0 if risk < known[0] else -1
    return float(expit(logit(risk) + logit(wanted[end]) - logit(known[end]))), False
