"""The table of words, `data/words.csv`, and the user's own additions to it, as patterns."""

import csv
import re
import unicodedata
import warnings
from functools import cache
from pathlib import Path

from popest_core.paths import DATA_FOLDER, home

_HAN_AND_KANA = "\u3040-\u30ff\u3400-\u9fff"
_HANGUL = "\uac00-\ud7a3"
_UNSPACED_RUN = re.compile(f"[{_HAN_AND_KANA}{_HANGUL}]{{2,}}")
_UNSPACED_WORD = re.compile(f"[{_HAN_AND_KANA}]{{2,}}")


def fold(text: str) -> str:
    """Lower case without accents, letter for letter, so that positions still match `text`."""
    return text.lower() if text.isascii() else "".join(map(_plain_letter, text))


@cache
def _plain_letter(letter: str) -> str:
    # A Korean syllable would come apart into its sounds.
    if re.match(f"[{_HANGUL}]", letter):
        return letter
    plain = unicodedata.normalize("NFD", letter)[0].lower()[0]
    return {"\N{LATIN SMALL LETTER DOTLESS I}": "i", "’": "'"}.get(plain, plain)


@cache
def _table() -> dict[str, list[str]]:
    table: dict[str, list[str]] = {}
    for meaning, words in _read(DATA_FOLDER / "words.csv"):
        table.setdefault(meaning, []).extend(words)
    if (own := home() / "words.csv").is_file():
        try:
            for meaning, words in _read(own):
                table[meaning].extend(words)
        except (KeyError, ValueError, OSError, csv.Error) as error:
            warnings.warn(
                f"{own} is not read past {error!r}. Save it as UTF-8 with the columns meaning, "
                f"language and words, and meanings from: {', '.join(table)}.",
                stacklevel=1,
            )
    return table


def _read(path: Path) -> list[tuple[str, list[str]]]:
    lines = path.read_text(encoding="utf-8-sig").splitlines() or [""]
    rows = csv.DictReader(lines, delimiter=max(",;\t", key=lines[0].count), restval="")
    return [
        (
            row["meaning"].strip().lower(),
            [fold(word.strip()) for word in row["words"].split(";") if re.search(r"\w", word)],
        )
        for row in rows
        if row["meaning"].strip()
    ]


def listed(meaning: str) -> str:
    """A pattern for a meaning's words, the longest first."""
    words = set(_table()[meaning])
    return "|".join(map(_pattern, sorted(words, key=lambda word: (-len(word), word))))


def listed_in_both(meaning: str, other: str) -> str:
    return "|".join(map(_pattern, sorted(set(_table()[meaning]) & set(_table()[other]))))


def unspaced(meaning: str) -> list[str]:
    """The Chinese and Japanese words that are long enough to be known inside a phrase."""
    words = filter(_UNSPACED_WORD.fullmatch, set(_table()[meaning]))
    return sorted(words, key=lambda word: (-len(word), word))


def _pattern(word: str) -> str:
    if word.startswith("[") and word.endswith("]"):
        return rf"^\W*{_pattern(word[1:-1])}\W*$"
    parts = map(re.escape, re.split("[ -]", word.removesuffix("*")))
    return "[ _-]?".join(parts) + r"[^\W\d_]*" * word.endswith("*")


@cache
def known_words() -> frozenset[str]:
    return frozenset(word.strip("[]*") for words in _table().values() for word in words)


def spaced(text: str) -> str:
    """Chinese, Japanese or Korean with spaces between its words, where all of them are known.

    So a place whose name only contains the sign for "woman" stays whole.
    """
    return text if text.isascii() else _UNSPACED_RUN.sub(lambda run: _split(run[0]), text)


def _split(run: str) -> str:
    folded, known = fold(run), known_words()
    # The fewest words that make up the run as far as each position.
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(run) + 1):
        starts = [
            at for at in range(max(end - 8, 0), end) if at in best and folded[at:end] in known
        ]
        if starts:
            start = min(starts, key=lambda at: len(best[at]))
            best[end] = [*best[start], run[start:end]]
    return " ".join(best.get(len(run), [run]))
