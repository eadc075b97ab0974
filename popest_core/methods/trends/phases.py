"""When a fertility transition starts and ends, by the rules of bayesTFR 7.4.

Series have time as their first axis, and periods are counted from 0.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from popest_core.arrays import Floats

Flags = NDArray[np.bool_]
Positions = NDArray[np.int64]

BEFORE_THE_DATA = -1

_LEAST_CHANGE = 0.001
_PEAK_WITHIN = 0.53
_LOWEST_PEAK = 5.0
_RECOVERY_BELOW = 2.0


def decline_start(tfr: Floats) -> int:
    """The period of the last high peak (tau), or BEFORE_THE_DATA if the series shows none."""
    change = np.diff(tfr)
    rises = change >= _LEAST_CHANGE
    peaks = np.append(True, rises) & np.append(~rises, True) & (tfr > tfr.max() - _PEAK_WITHIN)
    start = int(np.flatnonzero(peaks)[-1])
    while start < len(change) and abs(change[start]) < _LEAST_CHANGE:
        start += 1
    return start if tfr[start] >= _LOWEST_PEAK else BEFORE_THE_DATA


def recovery_start(tfr: Floats) -> Positions:
    """The period between the first two rises running under 2 (lambda), or else the last one."""
    turns = (tfr[:-2] < tfr[1:-1]) & (tfr[1:-1] < tfr[2:]) & (tfr[2:] < _RECOVERY_BELOW)
    return np.where(turns.any(axis=0), turns.argmax(axis=0) + 1, len(tfr) - 1)


@dataclass(frozen=True)
class Phases:
    """The phases of some series (period by country), with one element per country."""

    decline: Positions
    recovery: Positions
    # The TFR at which the decline started; meaningless where that was before the data.
    peak: Floats
    last: int

    @classmethod
    def of(cls, tfr: Floats) -> "Phases":
        decline = np.array([decline_start(series) for series in tfr.T])
        return cls(decline, recovery_start(tfr), tfr[decline, range(len(decline))], len(tfr) - 1)

    @property
    def began_early(self) -> Flags:
        return self.decline == BEFORE_THE_DATA

    @property
    def recovering(self) -> Flags:
        return self.recovery < self.last
