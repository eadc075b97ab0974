"""Figures as offices print them: either decimal mark, groups of digits, flags and blanks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from popest_core.arrays import Floats

DecimalMark = Literal[".", ","]

_ZERO = r"^[-–—−]$"
_MISSING = (
    r"(?i)^(\.{1,4}|…|:( ?[a-z]{1,5})?( ?@[a-z])?|x|\*+|--+|\(?[xsdn]\)|n[./]?[ad]\.?|"
    r"nan|<?null>?|none|s/d|#n/[ad]|suppressed|missing|not available|not applicable|\[[a-z]\])$"
)
# Letters that abbreviate a unit (k, m) or a unit of age (a, y) are not flags.
_FLAG = r"(\s*(\([a-zA-Z]\w*\)|\[\w+\]|[*†‡¹²³]+)|\s+\(\d\)|\s+[bcdefinprsuzEPR]{1,5}|[eprEPR])$"


def _number_pattern(decimal: str, groups: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{groups} '’]\d{{3}})+|[1-9]\d?([{groups}]\d\d)+[{groups}]\d{{3}}"
    return rf"^[-+]?(({grouped}|\d+)([{decimal}]\d+)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


@dataclass(frozen=True, eq=False)
class Figures:
    """Each text as a number under either decimal mark; NaN where it is not one."""

    with_point: Floats
    with_comma: Floats
    # Marks such as "..." and ":" that say that a figure is not available.
    missing: NDArray[np.bool_]
    # Dashes, which stand for zero.
    dash: NDArray[np.bool_]

    @property
    def is_number(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.with_point) & np.isnan(self.with_comma))

    def values(self, mark: DecimalMark) -> Floats:
        return self.with_point if mark == "." else self.with_comma


def parse_figures(texts: NDArray[np.object_], stored: Floats) -> Figures:
    cells = pa.array(texts, pa.string())
    bare = pc.replace_substring(pc.replace_substring_regex(cells, _FLAG, ""), "−", "-")
    dash = _matches(cells, _ZERO)

    def read(decimal: str, groups: str) -> Floats:
        valid = pc.match_substring_regex(bare, _number_pattern(decimal, groups))
        digits = pc.replace_substring_regex(pc.if_else(valid, bare, None), f"[{groups} '’+]", "")
        numbers = pc.replace_substring(digits, decimal, ".").cast(pa.float64())
        parsed = np.where(dash, 0.0, numbers.to_numpy(zero_copy_only=False))
        parsed = np.where(np.isnan(stored), parsed, stored)
        return np.where(np.isfinite(parsed), parsed, np.nan)

    return Figures(read(".", ","), read(",", "."), _matches(cells, _MISSING), dash)


def decimal_mark(
    figures: Figures,
    texts: NDArray[np.object_],
    used: NDArray[np.integer],
    separator: str,
    whole: bool,
) -> DecimalMark | None:
    """The decimal mark of the cells `used`, or None if they fit both and it matters.

    `whole` says that the figures are counts in units, which seldom have three decimals.
    """
    point, comma = figures.with_point[used], figures.with_comma[used]
    only_point = int((np.isnan(comma) & ~np.isnan(point)).sum())
    only_comma = int((np.isnan(point) & ~np.isnan(comma)).sum())
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    differ = np.abs(point - comma) > 0
    if not differ.any():
        return "."
    # Every doubtful cell is like 1.234 or 1,234.
    has_comma = "," in texts[used[differ][0]]
    as_decimal: DecimalMark = "," if has_comma else "."
    as_grouping: DecimalMark = "." if has_comma else ","
    plain = point[point == comma]
    if whole and has_comma and (separator == "," or (separator != ";" and differ.sum() >= 5)):
        return as_grouping
    # Three fixed decimals would show on the small figures too.
    if whole and differ.sum() >= 5 and (plain > 0).any() and plain.max() < 10_000:
        return as_grouping
    if not has_comma and separator == "," and (not whole or (plain >= 1000).any()):
        return as_decimal
    return None


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
