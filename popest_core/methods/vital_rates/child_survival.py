"""Child mortality from children ever born and surviving: Trussell's version of Brass's method.

Manual X, chapter III. Parities and proportions are for mothers aged 15-19 to 45-49.
"""

import numpy as np

from popest_core.arrays import Floats
from popest_core.methods.vital_rates.coale_demeny import Family

# The age by which each group of mothers gives the probability of dying.
CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)

# Manual X, tables 47 and 48. Each row has the constant and the terms in P(1)/P(2) and P(2)/P(3),
# first for the multiplier and then for the time.
_TRUSSELL = {
    "north": [
        [1.1119, -2.9287, 0.8507, 1.0921, 5.4732, -1.9672],
        [1.2390, -0.6865, -0.2745, 1.3207, 5.3751, 0.2133],
        [1.1884, 0.0421, -0.5156, 1.5996, 2.6268, 4.3701],
        [1.2046, 0.3037, -0.5656, 2.0779, -1.7908, 9.4126],
        [1.2586, 0.4236, -0.5898, 2.7705, -7.3403, 14.9352],
        [1.2240, 0.4222, -0.5456, 4.1520, -12.2448, 19.2349],
        [1.1772, 0.3486, -0.4624, 6.9650, -13.9160, 19.9542],
    ],
    "south": [
        [1.0819, -3.0005, 0.8689, 1.0900, 5.4443, -1.9721],
        [1.2846, -0.6181, -0.3024, 1.3079, 5.5568, 0.2021],
        [1.2223, 0.0851, -0.4704, 1.5173, 2.6755, 4.7471],
        [1.1905, 0.2631, -0.4487, 1.9399, -2.2739, 10.3876],
        [1.1911, 0.3152, -0.4291, 2.6157, -8.4819, 16.5153],
        [1.1564, 0.3017, -0.3958, 4.0794, -13.8308, 21.1866],
        [1.1307, 0.2596, -0.3538, 7.1796, -15.3880, 21.7892],
    ],
    "east": [
        [1.1461, -2.2536, 0.6259, 1.0959, 5.5864, -1.9949],
        [1.2231, -0.4301, -0.2245, 1.2921, 5.5897, 0.3631],
        [1.1593, 0.0581, -0.3479, 1.5021, 2.4692, 5.0927],
        [1.1404, 0.1991, -0.3487, 1.9347, -2.6419, 10.8533],
        [1.1540, 0.2511, -0.3506, 2.6197, -8.9693, 17.0981],
        [1.1336, 0.2556, -0.3428, 4.1317, -14.3550, 21.8247],
        [1.1201, 0.2362, -0.3268, 7.3657, -15.8083, 22.3005],
    ],
    "west": [
        [1.1415, -2.7070, 0.7663, 1.0970, 5.5628, -1.9956],
        [1.2563, -0.5381, -0.2637, 1.3062, 5.5677, 0.2962],
        [1.1851, 0.0633, -0.4177, 1.5305, 2.5528, 4.8962],
        [1.1720, 0.2341, -0.4272, 1.9991, -2.4261, 10.4282],
        [1.1865, 0.3080, -0.4452, 2.7632, -8.4065, 16.1787],
        [1.1746, 0.3314, -0.4537, 4.3468, -13.2436, 20.1990],
        [1.1639, 0.3190, -0.4435, 7.5242, -14.2013, 20.0162],
    ],
}


def brass_trussell(parities: Floats, share_dead: Floats, family: Family) -> tuple[Floats, Floats]:
    """The probabilities of dying by CHILD_AGES, and the years before the census when each held."""
    terms = np.array([1, parities[0] / parities[1], parities[1] / parities[2]])
    multipliers, years_before = (np.reshape(_TRUSSELL[family], (7, 2, 3)) @ terms).T
    return share_dead * multipliers, years_before
