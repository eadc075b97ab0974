"""Fit curves to Coale and Demeny's child mortality tables, and measure the shipped ones' error."""

import argparse

import numpy as np
import pandas as pd
from scipy.special import logit

from benchmarks.reference import REFERENCE_DATA
from popest_core.methods.vital_rates.coale_demeny import CURVES_FILE, TERMS, convert, model_levels
from popest_core.methods.vital_rates.estimators.child_survival import CHILD_AGES

OTHER_AGES = [age for age in CHILD_AGES if age != 5]


def fit_curves(tables: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (family, sex), table in tables.groupby(["family", "sex"]):
        level = logit(table["q5"])
        span = np.floor(1000 * table["q5"].min()) / 1000, np.ceil(100 * table["q5"].max()) / 100
        for age in OTHER_AGES:
            terms = np.polyfit(level, logit(table[f"q{age}"]) - level, len(TERMS) - 1)
            rows.append((family, sex, age, *terms.round(6), *span))
    return pd.DataFrame(rows, columns=["family", "sex", "age", *TERMS, "lowest_q5", "highest_q5"])


def relative_errors(tables: pd.DataFrame) -> np.ndarray:
    """The error in q(5) when each q(x) of the tables is converted by the shipped curves."""
    return np.abs(
        [
            convert(row[f"q{age}"], age, 5, model_levels(row["family"], row["sex"]))[0] / row["q5"]
            - 1
            for row in tables.to_dict("records")
            for age in OTHER_AGES
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the shipped curves")
    options = parser.parse_args()
    tables = pd.read_csv(REFERENCE_DATA / "reference" / "coale_demeny_child_q.csv")
    if options.write:
        fit_curves(tables).to_csv(CURVES_FILE, index=False, float_format="%.6f")
    errors = relative_errors(tables)
    print(
        f"Error in q5 over {len(errors):,} cells: mean {errors.mean():.2%}, "
        f"99th percentile {np.quantile(errors, 0.99):.2%}, largest {errors.max():.2%}"
    )


if __name__ == "__main__":
    main()
