"""Smoothing five-year age groups, as in the US Census Bureau's AGESMTH (Arriaga 1994).

Counts are the closed five-year groups from age 0, along the last axis. All but the United Nations'
formula divide each ten-year group anew, and so keep the total.
"""

from collections.abc import Callable

import numpy as np

from popest_core.arrays import Floats

# Ages 0-29: three ten-year groups, or five five-year groups and one more.
FEWEST_GROUPS = 6
# The strong method averages the ten-year groups from 10-19 to 60-69.
_LAST_AVERAGED = 6


def carrier_farrag(counts: Floats) -> Floats:
    tens = _tens(counts)
    before, own, after = tens[..., :-2], tens[..., 1:-1], tens[..., 2:]
    with np.errstate(divide="ignore", invalid="ignore"):
        older = own / (1 + (before / after) ** 0.25)
    # An empty neighbour says nothing of the slope.
    reported = counts[..., 3::2][..., : own.shape[-1]]
    return _divided(counts, own, np.where((before > 0) & (after > 0), older, reported), start=1)


def karup_king_newton(counts: Floats) -> Floats:
    tens = _tens(counts)
    own = tens[..., 1:-1]
    return _divided(counts, own, own / 2 - (tens[..., :-2] - tens[..., 2:]) / 16, start=1)


def arriaga(counts: Floats) -> Floats:
    return _by_arriaga(counts, _tens(counts))


def united_nations(counts: Floats) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(counts, 5, axis=-1)
    smoothed = counts.astype(float)
    smoothed[..., 2:-2] = np.maximum(windows @ np.array([-1, 4, 10, 4, -1]) / 16, 0)
    return smoothed


def strong(counts: Floats) -> Floats:
    tens = _tens(counts)
    end = min(_LAST_AVERAGED + 1, tens.shape[-1] - 1)
    averaged = (tens[..., : end - 1] + 2 * tens[..., 1:end] + tens[..., 2 : end + 1]) / 4
    wanted, found = (each.sum(axis=-1, keepdims=True) for each in (tens[..., 1:end], averaged))
    tens[..., 1:end] = averaged * wanted / np.where(found > 0, found, 1)
    return _by_arriaga(counts, tens)


SMOOTHERS: dict[str, Callable[[Floats], Floats]] = {
    "carrier-farrag": carrier_farrag,
    "karup-king-newton": karup_king_newton,
    "arriaga": arriaga,
    "united-nations": united_nations,
    "strong": strong,
}


def _tens(counts: Floats) -> Floats:
    """A last five-year group that has no partner is left out, and so left alone."""
    paired = counts[..., : counts.shape[-1] // 2 * 2].astype(float)
    return paired[..., ::2] + paired[..., 1::2]


def _by_arriaga(counts: Floats, tens: Floats) -> Floats:
    end_weights = np.array([8, 5, -1]) / 24
    older = np.empty_like(tens)
    older[..., 1:-1] = (-tens[..., :-2] + 11 * tens[..., 1:-1] + 2 * tens[..., 2:]) / 24
    older[..., 0] = tens[..., :3] @ end_weights
    older[..., -1] = tens[..., -1] - tens[..., :-4:-1] @ end_weights
    return _divided(counts, tens, older, start=0)


def _divided(counts: Floats, tens: Floats, older: Floats, start: int) -> Floats:
    """`counts` with the ten-year groups from `start` on replaced. Neither half may be negative."""
    older, end = np.clip(older, 0, tens), 2 * (start + tens.shape[-1])
    smoothed = counts.astype(float)
    smoothed[..., 2 * start : end : 2] = tens - older
    smoothed[..., 2 * start + 1 : end : 2] = older
    return smoothed
