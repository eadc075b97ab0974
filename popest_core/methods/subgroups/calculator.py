"""TFR from a few typed counts: five methods for people, and iTFR for any ages or species."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.paper_examples import paper_table
from popest_core.datasets.place import Place
from popest_core.demography.child_woman_ratios import implied_tfr, ratio_interval
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.errors import InputError

# Reproductive life runs from first_age to last_age; the young are those under young_span.
SPAN_COLUMNS = ["first_age", "last_age", "young_span", "young", "females"]
_AREA = "typed"


def kanamari_counts() -> list[float]:
    """Children under five, then women 15-19 to 45-49."""
    return load_bundled("kanamari").rows("population").sort_values("age")["population"].tolist()


def typed_place(counts: Sequence[float], year: int, q5: tuple[float, float]) -> Place:
    """A place from counts in the order of `kanamari_counts`, and the lowest and highest q5."""
    if not np.all(np.asarray(counts, dtype=float) >= 0):
        raise InputError("Every count needs a number of zero or more. Fill in the empty ones.")
    if not sum(counts[1:]):
        raise InputError("There are no women aged 15–49. Enter them by age.")
    ages = [0, *PARENT_EDGES["female"][:-1]]
    sexes = ["both", *["female"] * (len(ages) - 1)]
    keys = {"area_id": _AREA, "year": year}
    people = {"sex": sexes, "age": ages, "age_span": 5, "population": counts}
    estimates = {"q5": np.mean(q5), "q5_low": q5[0], "q5_high": q5[1]}
    tables = {
        "population": pd.DataFrame(keys | people),
        "child_mortality": pd.DataFrame([keys | estimates]),
    }
    areas = pd.DataFrame([{"area_id": _AREA, "area_name": "Your counts", "level": "group"}])
    return Place.of(Dataset(Manifest(name="typed", title="Typed counts"), areas, tables))


def example_spans() -> pd.DataFrame:
    """The Kanamari and the eleven species, with the `known` TFR where there is one."""
    children, *women = kanamari_counts()
    people = pd.DataFrame(
        [["Kanamari", 15, 50, 5, children, sum(women)]], columns=["name", *SPAN_COLUMNS]
    )
    species = paper_table("species").rename(columns={"species": "name", "tfr": "known"})
    table = pd.concat([people, species.assign(young_span=1)], ignore_index=True)
    return table[["name", *SPAN_COLUMNS, "known"]].astype(dict.fromkeys(SPAN_COLUMNS, float))


def tfr_for_spans(populations: pd.DataFrame) -> pd.DataFrame:
    """`populations` with iTFR and its 80% interval, or a message, for each row."""
    figures = populations[SPAN_COLUMNS].to_numpy(float, na_value=np.nan)
    first, last, span, young, females = figures.T
    problems = {
        "Fill in every age and count, with numbers of zero or more.": ~(figures >= 0).all(axis=1),
        "Reproduction must end later than it starts.": last <= first,
        "The young need an age span above zero.": span == 0,
        "There are no females of reproductive age.": females == 0,
    }
    message = np.select(list(problems.values()), list(problems), "")
    span, females = (np.where(message == "", values, np.nan) for values in (span, females))
    per_young = implied_tfr(1, females, spans=(last - first) / span)
    low, high = ratio_interval(young, per_young, "itfr")
    return populations.assign(tfr=per_young * young, q10=low, q90=high, message=message)
