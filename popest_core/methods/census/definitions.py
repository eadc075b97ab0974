"""What each index is called, what it measures and how its values are graded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from popest_core.arrays import Floats

NO_BANDS = "no official bands"


@dataclass(frozen=True)
class Index:
    label: str
    meaning: str
    # The value for a flawless census.
    ideal: float = 0
    decimals: int = 1
    # The United Nations' grades, best first, and the values at which one gives way to the next.
    bands: tuple[str, ...] = (NO_BANDS,)
    limits: tuple[float, ...] = ()

    def band(self, values: Floats) -> NDArray[np.object_]:
        grades = np.array(self.bands, dtype=object)[np.digitize(values, self.limits)]
        return np.where(np.isnan(values), "", grades)


DIGIT_INDICES = {
    "whipple": Index(
        "Whipple's index",
        "Ages ending in 0 or 5, per 100 expected; 500 if everyone gives such an age.",
        ideal=100,
        bands=("highly accurate", "fairly accurate", "approximate", "rough", "very rough"),
        limits=(105, 110, 125, 175),
    ),
    "myers": Index(
        "Myers' index (half sum)",
        "The least percentage of people who gave a wrong final digit, from 0 to 90.",
        decimals=2,
    ),
    "myers_full": Index(
        "Myers' index (full sum)", "Twice the half sum, from 0 to 180.", decimals=2
    ),
    "bachi": Index(
        "Bachi's index",
        "Like Myers' half sum, with each digit judged on ages centred on it; from 0 to 90.",
        decimals=2,
    ),
    "spoorenberg": Index(
        "Spoorenberg's index",
        "The sum of the distances of Noumbissi's ten ratios from 1.",
        decimals=3,
    ),
}
RATIO_INDICES = {
    "age_sex_accuracy": Index(
        "UN age-sex accuracy index",
        "Three times the sex-ratio score, plus the age-ratio score of each sex.",
        bands=("accurate", "inaccurate", "highly inaccurate"),
        limits=(20, 40),
    ),
    "age_ratio_score": Index(
        "Age-ratio score",
        "The mean percentage by which a five-year group differs from its two neighbours.",
    ),
    "sex_ratio_score": Index(
        "Sex-ratio score",
        "The mean change in men per 100 women from one five-year group to the next.",
    ),
}
NOUMBISSI_INDICES = {
    f"noumbissi_{digit}": Index(
        f"Noumbissi's ratio for {digit}",
        "Above 1 this final digit attracts, and below 1 it is avoided.",
        ideal=1,
        decimals=3,
    )
    for digit in range(10)
}
MAIN_INDICES = DIGIT_INDICES | RATIO_INDICES
INDICES = MAIN_INDICES | NOUMBISSI_INDICES
# These compare men with women, so they have one value for both sexes.
TWO_SEX_INDICES = ("age_sex_accuracy", "sex_ratio_score")


# The lab's faults, by their settings, and what it measures.
FLAWS = {
    "heaping": "Heaping",
    "child_undercount": "Missed children",
    "exaggeration": "Exaggeration",
}
MEASURES = {
    name: INDICES[name] for name in ("whipple", "myers", "bachi", "spoorenberg", "age_sex_accuracy")
} | {
    "age_ratio_score": INDICES["age_ratio_score"],
    "children": Index("Under 5 per 100 aged 10–14", "It falls when young children are missed."),
    "elderly": Index("70+ per 100 aged 60+", "It rises when older people overstate their age."),
}


# What a post-enumeration survey estimates: the label and meaning of each.
QUANTITIES = {
    "net_error": ("Net undercount", "Omissions less erroneous inclusions."),
    "omissions": ("Omissions", "People whom the census missed."),
    "erroneous_inclusions": ("Erroneous inclusions", "Duplicated, invented or misplaced records."),
    "gross_error": ("Gross error", "Omissions plus erroneous inclusions."),
    "coverage": ("Coverage", "The census count over the true population."),
    "population": ("True population", "Correct census records over the survey's match rate."),
}
