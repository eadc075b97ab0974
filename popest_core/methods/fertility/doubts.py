"""Signs that children and their parents are not counted in the same place."""

import numpy as np

from popest_core.datasets.dataset import Dataset
from popest_core.methods.fertility.messages import Texts, join_messages, where
from popest_core.methods.fertility.pyramids import Pyramids, read_pyramids

MEN_ABSENT = (
    "Women of 20–39 outnumber men by over a quarter: if fathers live elsewhere, "
    "the men’s TFR is too high."
)
MEN_IN_EXCESS = (
    "Men of 20–39 outnumber women by over a quarter: barracks, prisons or work camps make the "
    "men’s TFR too low, and absent mothers make the women’s too high."
)
MALE_PATTERN = (
    "The age pattern of men’s fertility comes from 19 low-fertility populations, most of them in "
    "Europe. Where men become fathers later, as in much of Africa and Asia, the men’s TFR comes "
    "out too low: raise the mean age of fathers and the spread of their ages."
)

_SKEWED = 1.25
# In a small area a skew must also be more than chance.
_STANDARD_ERRORS = 2.5


def sex_ratio_doubts(dataset: Dataset, men: Pyramids) -> Texts:
    area_ids, years = (list(men.index.unique(level)) for level in ("area_id", "year"))
    women = read_pyramids(dataset, area_ids, years, "female")
    males, females = (pyramids.parents[:, 1:5].sum(axis=1) for pyramids in (men, women))
    beyond_chance = np.abs(males - females) > _STANDARD_ERRORS * np.sqrt(males + females)
    return join_messages(
        where(beyond_chance & (females > _SKEWED * males), MEN_ABSENT),
        where(beyond_chance & (males > _SKEWED * females), MEN_IN_EXCESS),
    )
