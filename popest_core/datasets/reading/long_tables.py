"""Tidy records as the tables of a dataset."""

import numpy as np
import pandas as pd

from popest_core.datasets.reading.age_groups import number_groups
from popest_core.datasets.reading.answers import answer_tables
from popest_core.datasets.reading.checks import where
from popest_core.datasets.reading.facets import COUNTS, MEASURES
from popest_core.datasets.reading.labels import SEXES
from popest_core.datasets.reading.report import Report
from popest_core.demography.life_tables import of_sex
from popest_core.errors import InputError

_BY_YEAR = ["area_id", "year"]
_SCHEDULE = [*_BY_YEAR, "sex"]
_BY_AGE = [*_SCHEDULE, "age", "age_span"]


def long_tables(records: pd.DataFrame, report: Report) -> dict[str, pd.DataFrame]:
    found = {MEASURES[int(code)]: _long(rows) for code, rows in records.groupby("measure")}
    by_age = {name: rows[rows["age"] >= 0] for name, rows in found.items()}
    by_age = {name: rows for name, rows in by_age.items() if len(rows)}
    tables = {name: _table(by_age[name], name) for name in COUNTS if name in by_age}
    if "population" in tables:
        _refuse_percentages(by_age["population"])
    if "fertility_rate" in by_age:
        rates = _per_person(by_age["fertility_rate"], "Fertility rates", report)
        tables["fertility_rates"] = _table(rates, "fertility_rate")
    if (rates := _death_rates(by_age, report)) is not None:
        tables["death_rates"] = _table(rates, "death_rate")
    if "tfr" in found:
        tables["official_tfr"] = _table(found["tfr"][found["tfr"]["age"] < 0], "tfr", _SCHEDULE)
    if "q5" in found:
        tables["child_mortality"] = _child_mortality(found, report)
    elif "death_rates" in tables:
        tables["child_mortality"] = _child_mortality_of_rates(tables["death_rates"])
    tables |= answer_tables(found, report)
    return {name: table for name, table in tables.items() if len(table)}


def _long(records: pd.DataFrame) -> pd.DataFrame:
    spans = (records["upper"] - records["lower"]).replace(np.inf, np.nan)
    odd = (spans % 1 > 0) | (records["lower"] % 1 > 0)
    if odd.any():
        raise InputError(f"{where(records[odd])} is not for whole years of age. Regroup the ages.")
    return records.assign(
        year=records["year"].astype(int),
        sex=pd.Categorical.from_codes(records["sex"].astype(int), pd.Index(SEXES[:3])),
        age=records["lower"].astype(int),
        age_span=spans.astype("Int64"),
    )


def _table(rows: pd.DataFrame, name: str, keys: list[str] = _BY_AGE) -> pd.DataFrame:
    table = rows[[*keys, "value"]].rename(columns={"value": name})
    return table.sort_values(keys[:4], ignore_index=True)


def _refuse_percentages(rows: pd.DataFrame) -> None:
    if (rows["value"] % 1 == 0).all():
        return
    for keys in (_BY_YEAR, _SCHEDULE):
        sums = np.bincount(number_groups(rows, keys), rows["value"])
        if any(np.allclose(sums, whole, rtol=0.01) for whole in (1, 100)):
            raise InputError(
                f"The figures from {where(rows)} on add up to {sums[0]:.0f}, so they are shares, "
                "not people. Multiply them by the population."
            )


def _per_person(rows: pd.DataFrame, what: str, report: Report) -> pd.DataFrame:
    """Probabilities and birth rates cannot pass 1, so larger ones are per 1,000, as is usual."""
    if rows["value"].median() <= 1 and rows["value"].max() <= 1:
        return rows
    if rows["value"].max() > 1000 or (rows["value"] > 1).mean() < 0.3:
        raise InputError(
            f"{where(rows.nlargest(1, 'value'))} is too large beside the other {what.lower()}. "
            "Give them all per person, or all per 1,000."
        )
    report.warn(f"{what} in {rows['source'].iloc[0]} are above 1, so they are read as per 1,000.")
    return rows.assign(value=rows["value"] / 1000)


def _death_rates(by_age: dict[str, pd.DataFrame], report: Report) -> pd.DataFrame | None:
    """The table's own rates or, failing those, the constant rates that give its survival."""
    if "death_rate" in by_age:
        rates = by_age["death_rate"]
        if rates["value"].median() > 1:
            raise InputError(
                f"The death rates from {where(rates)} on are too large to be per person. "
                "State their unit, as in 'death rate per 1,000'."
            )
        return rates
    if "qx" in by_age:
        rows = _per_person(by_age["qx"], "Probabilities of dying", report)
        survival = 1 - rows["value"]
    elif "lx" in by_age:
        rows = by_age["lx"].sort_values(_BY_AGE[:4])
        survival = rows.groupby(_SCHEDULE, observed=True)["value"].shift(-1) / rows["value"]
    else:
        return None
    report.note("The life table has no death rates, so they are derived from its survival.")
    spans = rows["age_span"].astype(float)
    rates = rows.assign(value=-np.log(survival.where(survival > 0)) / spans + 0.0)
    if "ex" in by_age:
        last = by_age["ex"][by_age["ex"]["age_span"].isna() & (by_age["ex"]["value"] > 0)]
        rates = pd.concat([rates, last.assign(value=1 / last["value"])])
    return rates.dropna(subset="value")


def _child_mortality(found: dict[str, pd.DataFrame], report: Report) -> pd.DataFrame:
    q5 = _per_person(found["q5"], "Under-five mortality figures", report)
    unit = found["q5"]["value"].max() / q5["value"].max() if q5["value"].max() else 1
    table = _both_sexes(q5).rename("q5").to_frame()
    for limit in ("q5_low", "q5_high"):
        if limit in found:
            table[limit] = _both_sexes(found[limit]) / unit
    return table.reset_index()


def _child_mortality_of_rates(rates: pd.DataFrame) -> pd.DataFrame:
    young = rates[(rates["age"] + rates["age_span"] <= 5).fillna(False)]
    young = young.assign(hazard=young["death_rate"] * young["age_span"].astype(float))
    sums = young.groupby(_SCHEDULE, observed=True)[["hazard", "age_span"]].sum()
    risks = -np.expm1(-sums.loc[sums["age_span"] == 5, "hazard"])
    return _both_sexes(risks.rename("value").reset_index()).rename("q5").reset_index()


def _both_sexes(rows: pd.DataFrame) -> pd.Series:
    by_sex = rows.pivot_table("value", _BY_YEAR, "sex", observed=True).reindex(columns=SEXES[:3])
    return by_sex["both"].fillna(of_sex(by_sex["female"], by_sex["male"], "both")).dropna()
