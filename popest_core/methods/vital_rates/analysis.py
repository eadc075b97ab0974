"""The Vital rates page's calculations, one for each method."""

from typing import Any

from popest_core.methods.vital_rates.analyses.child_survival import CHILD_SURVIVAL
from popest_core.methods.vital_rates.analyses.completeness import COMPLETENESS
from popest_core.methods.vital_rates.analyses.household_deaths import HOUSEHOLD_DEATHS
from popest_core.methods.vital_rates.analyses.life_table import LIFE_TABLE
from popest_core.methods.vital_rates.analyses.migration_rates import MIGRATION_RATES
from popest_core.methods.vital_rates.analyses.model_life_table import MODEL_LIFE_TABLE
from popest_core.methods.vital_rates.analyses.orphanhood import ORPHANHOOD
from popest_core.methods.vital_rates.analyses.pf_ratio import PF_RATIO
from popest_core.methods.vital_rates.analyses.residual_migration import RESIDUAL_MIGRATION
from popest_core.methods.vital_rates.analyses.topals import TOPALS
from popest_core.methods.vital_rates.method import Method

ANALYSES: tuple[Method[Any], ...] = (
    COMPLETENESS,
    LIFE_TABLE,
    TOPALS,
    MODEL_LIFE_TABLE,
    HOUSEHOLD_DEATHS,
    CHILD_SURVIVAL,
    ORPHANHOOD,
    PF_RATIO,
    RESIDUAL_MIGRATION,
    MIGRATION_RATES,
)
