"""Arithmetic as evidence: which rows or columns are sums of others, whatever they are called."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np

from popest_core.arrays import Floats

# Each area's or category's figures, in cells that mean the same for all of them.
Profiles = Mapping[str, Floats]

# Rounding and a few people of no known area separate a total from the sum of its parts.
NEARLY = 0.005
# Among many neighbours a looser match would arise by chance.
_CLOSELY = 0.002
# Cell by cell the differences do not cancel, so they may add up to this many times as much.
_BY_CELL = 6
# Fewer figures than this may well agree by chance.
_TELLING = 5
# Totals are among the largest, and searching for the parts of every area would be slow.
_MOST_SEARCHED = 150


def is_near(total: Floats, summed: Floats, tolerance: float = NEARLY) -> bool:
    room, gaps = tolerance * total.sum(), summed - total
    return bool(room > 0 and abs(gaps.sum()) <= room and np.abs(gaps).sum() <= _BY_CELL * room)


def adds_up(total: str, parts: Sequence[str], profiles: Profiles) -> bool:
    """For parts that something else, such as their codes, already points to."""
    known = [profiles[part] for part in parts if part in profiles]
    return total in profiles and bool(known) and is_near(profiles[total], np.sum(known, axis=0))


def find_totals(
    names: Sequence[str], profiles: Profiles, may_repeat: Callable[[str, str], bool]
) -> dict[str, str]:
    """The total that each of `names`, given in the file's order, is a part of, if there is one.

    One that repeats another's figures is its only part, unless `may_repeat` knows better.
    """

    def proves(total: str, parts: Sequence[str]) -> bool:
        if total in divided:
            return False
        if len(parts) > 1:
            return _proves(profiles[total], np.array([profiles[part] for part in parts]))
        one, other = profiles[total], profiles[parts[0]]
        return _is_telling(one) and np.array_equal(one, other) and may_repeat(total, parts[0])

    def proves_from_below(total: str, parts: Sequence[str]) -> bool:
        return (len(parts) > 2 or _is_telling(profiles[total])) and proves(total, parts)

    def rest() -> list[str]:
        return [name for name in listed if name not in parents]

    divided: set[str] = set()
    listed = [name for name in names if name in profiles and profiles[name].any()]
    above = _beside_their_parts(listed, profiles, proves)
    below = _beside_their_parts(listed[::-1], profiles, proves_from_below)
    parents = max(above, below, key=len)
    divided |= set(parents.values())
    # Subtotals may head their parts in a table that ends with its grand total.
    if parents and parents is above:
        parents |= _beside_their_parts(rest()[::-1], profiles, proves_from_below)
    elif parents:
        parents |= _beside_their_parts(rest(), profiles, proves)
    divided |= set(parents.values())
    parents = _away_from_their_parts(listed, parents, profiles, proves)
    parents |= _overlooked_parts(rest(), parents, profiles)
    tops = sorted(rest(), key=lambda name: profiles[name].sum())
    if len(tops) > 3 and adds_up(tops[-1], tops[:-1], profiles) and not _strays(tops, profiles):
        parents |= dict.fromkeys(tops[:-1], tops[-1])
    return parents


def _strays(tops: Sequence[str], profiles: Profiles) -> bool:
    """Whether the last differs from the others' sum both ways, as any area of its size would."""
    total = profiles[tops[-1]]
    gaps = np.sum([profiles[part] for part in tops[:-1]], axis=0) - total
    # Offices round each cell by up to five, to keep people from being identified.
    beyond = np.maximum(np.abs(gaps) - 5 * np.sqrt(len(tops)), 0).sum()
    return bool(beyond > max(NEARLY * total.sum(), 2 * abs(gaps.sum())))


def _is_telling(profile: Floats) -> bool:
    return int(np.count_nonzero(profile)) >= _TELLING and len(np.unique(profile)) > 2


def _proves(total: Floats, parts: Floats) -> bool:
    """Whether parts that were searched for match a total too well for chance."""
    summed = parts.sum(axis=0)
    gaps = summed - total
    if np.abs(gaps).max() <= 0.5 * (len(parts) + 1) and is_near(total, summed, _CLOSELY / 2):
        return True
    # Modelled areas often share one age structure, and then only their sizes are evidence.
    return is_near(total, summed, _CLOSELY) and float(np.abs(gaps).sum()) < 0.1 * _variety(parts)


def _variety(parts: Floats) -> float:
    """How many people would have to change cells for all the parts to have one structure."""
    pooled = parts.sum(axis=0) / parts.sum()
    return float(np.abs(parts - parts.sum(axis=1, keepdims=True) * pooled).sum())


def _beside_their_parts(
    names: list[str], profiles: Profiles, proves: Callable[[str, Sequence[str]], bool]
) -> dict[str, str]:
    """Totals listed just before their parts."""
    parents: dict[str, str] = {}
    # The names further on that have no total yet, nearest last, and their running sum.
    waiting: list[str] = []
    running = np.zeros(len(names) + 1)
    for name in reversed(names):
        size, count = profiles[name].sum(), len(waiting)
        wanted = running[count] - size
        after = int(np.searchsorted(running[:count], wanted))
        nearer = after > 0 and wanted - running[after - 1] < running[after] - wanted
        for start in (after - 1, after) if nearer else (after, after - 1):
            close = 0 <= start < count and abs(running[start] - wanted) <= _CLOSELY * size
            if close and proves(name, waiting[start:]):
                parents |= dict.fromkeys(waiting[start:], name)
                del waiting[start:]
                break
        running[len(waiting) + 1] = running[len(waiting)] + size
        waiting.append(name)
    return parents


def _away_from_their_parts(
    names: list[str],
    found: Mapping[str, str],
    profiles: Profiles,
    proves: Callable[[str, Sequence[str]], bool],
) -> dict[str, str]:
    """`found`, with totals listed apart from their parts, as when regions precede all districts."""
    parents = dict(found)
    if len(names) < 2:
        return parents
    figures, divided = np.array([profiles[name] for name in names]), set(parents.values())
    sizes, free = figures.sum(axis=1), np.array([name not in parents for name in names])
    alike: dict[bytes, list[int]] = {}
    for at in range(len(names)):
        alike.setdefault(figures[at].tobytes(), []).append(at)

    def top(name: str) -> str:
        return top(parents[name]) if name in parents else name

    def adopt(total: int, parts: np.ndarray) -> None:
        """Parts that were taken for a larger total's own bring this one in between."""
        if above := parents.get(names[parts[0]]):
            parents[names[total]], free[total] = above, False
        parents.update({names[part]: names[total] for part in parts})
        free[parts] = False
        divided.add(names[total])

    for total, part in (pair for same in alike.values() for pair in permutations(same[:5], 2)):
        apart = (free[part] or free[total]) and top(names[total]) != names[part]
        if apart and names[total] not in divided and proves(names[total], [names[part]]):
            adopt(total, np.array([part]))
    # The smallest first, so that a total of subtotals finds those and not their parts.
    for total in np.argsort(sizes, kind="stable")[-_MOST_SEARCHED:]:
        if names[total] in divided or not _is_telling(figures[total]):
            continue
        pools = [free]
        if free[total] and len(divided) < _MOST_SEARCHED / 3:
            above = np.array([parents.get(name, "") for name in names])
            pools += [
                above == name for name in sorted(divided) if profiles[name].sum() > sizes[total]
            ]
        for pool in pools:
            parts = _likeliest_parts(
                figures[total], figures, sizes, np.flatnonzero(pool & (sizes < sizes[total]))
            )
            distinct = len(parts) > 1 and _variety(figures[parts]) > figures[parts].size / 2
            if distinct and proves(names[total], [names[part] for part in parts]):
                adopt(total, parts)
                break
    return parents


def _overlooked_parts(
    free: list[str], parents: Mapping[str, str], profiles: Profiles
) -> dict[str, str]:
    """Parts so small that their total seemed complete without them, but for just their figures."""
    lacking = {total: profiles[total].copy() for total in parents.values()}
    for part, total in parents.items():
        lacking[total] -= profiles[part]
    found: dict[str, str] = {}
    for total, gap in lacking.items():
        if gap.min() < 0 or not _is_telling(gap):
            continue
        small = [name for name in free if (profiles[name] <= gap).all() and name not in found]
        for parts in (small, *([name] for name in small)):
            if parts and np.array_equal(sum(profiles[part] for part in parts), gap):
                found |= dict.fromkeys(parts, total)
                break
    return found


def _likeliest_parts(
    total: Floats, figures: Floats, sizes: Floats, among: np.ndarray
) -> np.ndarray:
    """The best fit of the runs of neighbours and, among few, of any choice in any order."""
    if sizes[among].sum() < (1 - _CLOSELY) * total.sum():
        return among[:0]
    size, running = total.sum(), np.append(0, np.cumsum(sizes[among]))
    ends = np.searchsorted(running, running[:-1] + size * (1 - _CLOSELY)).clip(max=len(among))
    starts = np.flatnonzero(np.abs(running[ends] - running[:-1] - size) <= _CLOSELY * size)
    fullest = np.append(0, np.cumsum(figures[among, total.argmax()]))
    misfit = np.abs(fullest[ends[starts]] - fullest[starts] - total.max())
    found = [among[start : ends[start]] for start in starts[np.argsort(misfit)[:3]]]
    if len(among) <= _MOST_SEARCHED:
        from scipy.optimize import nnls

        with suppress(RuntimeError):
            weights = nnls(figures[among].T / size, total / size, maxiter=50 * len(among))[0]
            found.append(among[weights > 0.5])
    return min(
        found, key=lambda parts: np.abs(figures[parts].sum(axis=0) - total).sum(), default=among[:0]
    )
