"""The usual age pattern of migration."""

import numpy as np

from popest_core.arrays import Floats


def usual_migration_rates(ages: Floats) -> Floats:
    """Rogers and Castro's basic schedule at exact ages; only its shape matters.

    Small children move with their parents, and young workers make the peak.
    """
    workers = 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    return 0.02 * np.exp(-0.1 * ages) + workers + 0.003
