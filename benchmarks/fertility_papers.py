"""The published model against the figures of Schmertmann and Hauer (2019) and their 2020 paper.

python -m benchmarks.fertility_papers
"""

import numpy as np
import pandas as pd

from benchmarks.fertility_data import WOMEN, dataset_of_rows, read_reference, validation_rows
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.child_woman_ratios import extended_tfr, implied_tfr
from popest_core.demography.log_quadratic import log_death_rates
from popest_core.methods.fertility.comparisons import ALTERNATIVE_PRIORS
from popest_core.methods.fertility.estimates import METHODS, estimate_tfr
from popest_core.methods.fertility.result import FertilityResult, estimate_fertility
from popest_core.methods.fertility.settings import FertilitySettings

PUBLISHED = FertilitySettings(published=True)
POOLED = PUBLISHED.replace(pool="learned")

# Rows, the median and 90th percentile of the absolute error, and the same in percent.
TABLE_3 = {
    ("dhs", "itfr"): (118, 0.23, 0.52, 4.7, 10.5),
    ("dhs", "itfr+"): (93, 0.20, 0.53, 4.0, 11.1),
    ("dhs", "xtfr"): (43, 0.39, 0.90, 8.4, 14.0),
    ("dhs", "xtfr+"): (43, 0.15, 0.29, 2.7, 6.6),
    ("dhs", "btfr"): (43, 0.13, 0.29, 2.3, 5.3),
    ("hfd", "itfr"): (1750, 0.09, 0.24, 4.6, 10.7),
    ("hfd", "itfr+"): (1750, 0.08, 0.22, 4.4, 10.3),
    ("hfd", "xtfr"): (1750, 0.06, 0.19, 3.0, 8.2),
    ("hfd", "xtfr+"): (1750, 0.06, 0.17, 2.9, 7.4),
    ("hfd", "btfr"): (1750, 0.05, 0.15, 2.6, 6.6),
    ("counties", "itfr"): (524, 0.13, 0.26, 6.5, 12.8),
    ("counties", "xtfr"): (524, 0.07, 0.21, 3.3, 10.1),
}
APPENDIX_B = {
    "text+text": {},
    "empirical+empirical": ALTERNATIVE_PRIORS["Empirical schedules"],
    "dirichlet+HIV": ALTERNATIVE_PRIORS["Dirichlet, raised mortality"],
}


def kanamari() -> FertilityResult:
    place = Place.of(load_bundled("kanamari"))
    return estimate_fertility(place, PUBLISHED.replace(truncate_pattern=False))


def georgia() -> Place:
    return Place.of(dataset_of_rows(read_reference("us/georgia_2010.csv")))


def under_five_from_infant(infant_risk: pd.Series) -> np.ndarray:
    """The 5q0 at which the log-quadratic model has this infant mortality."""
    q5 = np.geomspace(0.001, 0.5, 500)
    infant_rates = np.exp(log_death_rates(np.log(q5), np.zeros(1), "both", 0)[:, 0])
    return np.interp(infant_risk, -np.expm1(-infant_rates), q5)


def table_3_estimates(rows: pd.DataFrame, method: str) -> pd.Series:
    """In the four ratios, as with the authors, a survey's own total of women divides."""
    if method == "btfr":
        fitted = estimate_tfr(dataset_of_rows(rows), list(rows["area_id"]), [2010], PUBLISHED)
        return fitted["tfr"]
    children, women = rows["children_0_4"], rows.get("women_15_49", rows[WOMEN].sum(axis=1))
    q5 = rows["q5"] if method.endswith("+") else 0
    if method.startswith("i"):
        return implied_tfr(children, women, q5)
    return extended_tfr(children, women, rows["women_25_29"] + rows["women_30_34"], q5)


def table_3_row(name: str, method: str, infant_as_q5: bool = False) -> tuple[float, ...]:
    rows = validation_rows(name)
    # The HFD file has infant mortality only. It reproduces the "+" cells as it stands, but the
    # authors' own bTFR values rise with mortality as if from a higher figure.
    if (name, method) == ("hfd", "btfr") and not infant_as_q5:
        rows["q5"] = under_five_from_infant(rows["q0_infant"])
    errors = (table_3_estimates(rows, method) - rows["truth"]).abs().dropna()
    percents = 100 * errors / rows["truth"]
    return len(errors), *errors.quantile([0.5, 0.9]), *percents.quantile([0.5, 0.9])


def appendix_b_gaps(priors: str) -> pd.Series:
    """The median absolute gap from the authors' 10, 50 and 90% points of Georgia's counties."""
    theirs = read_reference("us/georgia_prior_sensitivity.csv").set_index(["priors", "area_id"])
    place = georgia()
    ours = estimate_tfr(
        place.dataset, place.in_view, [2010], PUBLISHED.replace(**APPENDIX_B[priors])
    )
    ours = ours.set_index("area_id").rename(columns={"tfr": "q50"})
    columns = ["q10", "q50", "q90"]
    return (ours[columns] - theirs.loc[priors, columns]).abs().median()


def main() -> None:
    women = kanamari().main
    print(f"Kanamari iTFR {women.chosen['itfr']:.2f} (paper 8.74)")
    print("  10, 25, 50, 75, 90%:", women.detail.quantiles.round(2), "(7.36 7.87 8.49 9.20 9.85)")
    pooled = estimate_fertility(georgia(), POOLED).main
    print(f"Georgia pooled, mean {pooled.pool['mean'][1]:.3f} (paper 2.19)")
    counties = pooled.areas.set_index("area_id")[["tfr", "q10", "q90"]].round(3)
    for name, code, paper in (
        ("Clarke", "13059", "1.42"),
        ("Chattahoochee", "13053", "2.72"),
        ("Fulton", "13121", "1.68, 1.66 to 1.70"),
        ("Taliaferro", "13265", "2.08 to 2.50"),
    ):
        print(f"  {name}: {counties.loc[code].tolist()} (paper {paper})")
    print("Table 3: rows, median and 90th percentile error, the same in percent")
    for (name, method), paper in TABLE_3.items():
        ours = np.round(table_3_row(name, method), 3).tolist()
        print(f"  {name} {METHODS[method]}: {ours} (paper {paper})")
    print("  hfd bTFR, infant mortality as q5:", np.round(table_3_row("hfd", "btfr", True), 3))
    print("Appendix B, median gaps (text+text is the paper's own priors)")
    for priors in APPENDIX_B:
        print(f"  {priors}: {appendix_b_gaps(priors).round(4).to_dict()}")


if __name__ == "__main__":
    main()
