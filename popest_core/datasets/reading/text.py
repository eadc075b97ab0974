"""From bytes to rows of cells: the encoding and the separator of a text file."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from popest_core.datasets.reading.formats.json_stat import is_json_stat
from popest_core.datasets.reading.formats.pc_axis import declared_encoding
from popest_core.datasets.reading.vocabulary import fold, known_words, spaced
from popest_core.errors import InputError

SPACES = " "
# In order of preference: a comma may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 400

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_OTHER_CODE_PAGES = ("cp1254", "cp1251", "cp866", "cp1256", "gb18030", "cp950", "cp932", "cp949")
_RARER_CODE_PAGES = (
    "cp1250",
    "cp1252",
    "cp1253",
    "cp1255",
    "cp1257",
    "cp1258",
    "cp874",
    "euc_jp",
    "koi8_r",
)
_WESTERN_LETTERS = "áàâãäåæçéèêëíîïìñóòôõöøœúùûüß"
_WESTERN_SIGNS = "\xa0–—…’\u2018“”«»°ºª©±×§"
_FIGURE = re.compile(r"[-+]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?(?: ?[a-z*]{1,2})?|[-:…]|\.\.+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    encoding = encoding or declared_encoding(content) or _detect_encoding(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, row {row} has a character that is not {encoding}. Retype it, or name the "
            "file's encoding."
        ) from None
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Give one such as cp1252.") from None
    if _CONTROL.search(text[:100_000]) or "\x00" in text:
        raise InputError(
            f"{name} is damaged, or is not a table. Give CSV, text, xls, xlsx, ods, Parquet, "
            "JSON-stat, PC-Axis, Stata or SPSS."
        )
    if re.match(r"\s*(<[!?a-zA-Z][^\n]*>\s*[<\n]|%PDF|[{\[]\s*[\"{\[])", text) and not is_json_stat(
        text
    ):
        raise InputError(f"{name} is a web page, PDF or JSON. Save its table as CSV or xlsx.")
    return re.sub(r"\r\r?\n?", "\n", text) if "\r" in text else text, encoding


def split_rows(text: str) -> tuple[Iterator[list[str]], str]:
    """The rows of cells, and the separator between the cells."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        return _rows(text[declared.end() - 1 :], declared[1]), declared[1]
    sample = "".join(itertools.islice(io.StringIO(text[:2_000_000]), _SAMPLE_LINES))
    separator = _detect_separator(sample)
    if separator != SPACES:
        return _rows(text, separator), separator
    # Labels may hold single spaces where the columns are aligned by runs of them.
    patterns = (re.compile(r"\s{2,}"), re.compile(r"\s+"))
    gap = max(patterns, key=lambda pattern: _rows_of_usual_width(sample, pattern))
    if gap is patterns[1] and '"' in sample:
        return _rows(text, SPACES), separator
    return (gap.split(line.strip()) for line in io.StringIO(text)), separator


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    # In pieces, because a StringIO takes four bytes for each character.
    pieces = re.finditer(r"(?s:.{1,100000})[^\n]*\n?", text)
    lines = itertools.chain.from_iterable(io.StringIO(piece[0]) for piece in pieces)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def _detect_separator(sample: str) -> str:
    figures = {separator: _figures_by_row(sample, separator) for separator in _SEPARATORS}
    rows = {separator: sum(map(bool, figures[separator])) for separator in _SEPARATORS}
    # In aligned columns, the only commas are those inside the numbers.
    aligned = [line for line in sample.splitlines() if re.search(r"\S {2,}\d", line)]
    if sum(not re.search(r"(?<!\d),|,(?!\d)", line) for line in aligned) > 0.8 * rows[","]:
        rows[","] = 0
    best = next(s for s in _SEPARATORS if rows[s] >= 0.5 * max(rows.values()))
    if rows[best] and sum(figures[best]) >= 0.2 * sum(_figures_by_row(sample, SPACES)):
        return best
    return SPACES if any(_figures_by_row(sample, SPACES)) else max(_SEPARATORS, key=sample.count)


def _figures_by_row(sample: str, separator: str) -> list[int]:
    try:
        rows = [[cell.strip() for cell in row] for row in _rows(sample, separator)]
    except csv.Error:
        return []
    split = (row for row in rows if len(row) > 1 and not row[0].endswith((",", ";")))
    return [sum(bool(_FIGURE.fullmatch(cell)) for cell in row) for row in split]


def _rows_of_usual_width(sample: str, gap: re.Pattern[str]) -> int:
    widths = Counter(len(gap.split(line.strip())) for line in sample.splitlines())
    return max((rows for width, rows in widths.items() if width > 1), default=0)


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a stray byte is still UTF-8, and decoding it will say where the byte is.
        text = content[:2_000_000].decode("utf-8", "replace")
        if len(re.findall("[\xa0-\u024f]", text)) < text.count("\ufffd") or text.isascii():
            return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Statistical detectors do badly on a few accents among many digits, so spelling goes first."""
    found = re.finditer(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", content)
    words = b" ".join({match[0] for match in itertools.islice(found, 20_000)})
    oddities = {page: _oddity(words.decode(page, "replace")) for page in _WESTERN_CODE_PAGES}
    best = min(oddities, key=oddities.__getitem__)
    known = {
        page: _count_known_words(content[:20_000], page) for page in (best, *_OTHER_CODE_PAGES)
    }
    if max(known.values()) > known[best]:
        return max(known, key=known.__getitem__)
    if oddities[best] <= 0.2:
        return best
    from charset_normalizer import from_bytes

    lines = [line for line in content[:1_000_000].splitlines() if not line.isascii()]
    match = from_bytes(
        b"\n".join(lines), cp_isolation=[*_OTHER_CODE_PAGES, *_RARER_CODE_PAGES]
    ).best()
    return match.encoding if match else "latin-1"


def _count_known_words(start: bytes, code_page: str) -> int:
    """How many of the table of words' non-ASCII words the file has, if it is in this code page."""
    try:
        text = codecs.getincrementaldecoder(code_page)().decode(start)
    except UnicodeDecodeError:
        return 0
    runs = {run for run in re.findall(r"[^\W\d_]+", text) if not run.isascii()}
    found = {fold(word) for run in runs for word in spaced(run).split()}
    # One sign of Chinese, Japanese or Korean could be any two bytes.
    return sum(min(len(word), 2) for word in found & known_words()) // 2


def _oddity(text: str) -> float:
    """The share of the non-ASCII characters that no Western European word would have there."""
    odd = []
    for before, character, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if character.isascii():
            continue
        if character.lower() in _WESTERN_LETTERS:
            crowded = not before.isascii() and not after.isascii()
            odd.append(crowded or (character.isupper() and before.islower()))
        else:
            inside_word = before.isalpha() and after.isalpha() and character not in "’\xa0–"
            odd.append(character not in _WESTERN_SIGNS or inside_word)
    return sum(odd) / max(len(odd), 1)
