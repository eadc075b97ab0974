"""What labels say, as arrays of numbers, so that millions of figures can be described at once."""

from collections.abc import Sequence

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets.reading import words
from popest_core.datasets.reading.labels import SEXES, Label

# The counts of a census's questions on children, mothers and migration.
ANSWERS = (
    *("women", "children_ever_born", "children_surviving", "children_dead", "births_last_year"),
    *("respondents", "mother_alive", "mother_dead", "net_migrants", "immigrants", "emigrants"),
)
MEASURES = (*words.MEASURES, "unstated", *ANSWERS, "year_span")
COUNTS = ("population", "deaths", "births")
FEMALE, MALE, BOTH, UNKNOWN_SEX, LETTER_M, LETTER_H = range(len(SEXES))
# As a year: the figure is a total over several years.
ALL_YEARS = -1

# By name; NaN where a label does not say, and absent where none does.
Facets = dict[str, Floats]


def facets_of(labels: Sequence[Label]) -> Facets:
    columns = {
        "sex": [label.sex and SEXES.index(label.sex) for label in labels],
        "lower": [label.age and label.age.lower for label in labels],
        "upper": [label.age and label.age.upper for label in labels],
        "form": [label.age and label.age.form for label in labels],
        "year": [label.year for label in labels],
        "year_end": [label.year_end for label in labels],
        "day": [label.day for label in labels],
        "measure": [label.measure and MEASURES.index(label.measure) for label in labels],
        "scale": [label.scale for label in labels],
    }
    arrays = {name: np.array(values, dtype=float) for name, values in columns.items()}
    return {name: values for name, values in arrays.items() if not np.isnan(values).all()}


def take(facets: Facets, positions: np.ndarray) -> Facets:
    return {name: values[positions] for name, values in facets.items()}


def overlay(*layers: Facets) -> Facets:
    """The first layer, with its gaps filled from each of the others in turn."""
    merged: Facets = {}
    for layer in layers:
        for name, values in layer.items():
            known = merged.get(name)
            merged[name] = values if known is None else np.where(np.isnan(known), values, known)
    return merged
