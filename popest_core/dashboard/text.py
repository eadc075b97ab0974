"""Messages. Streamlit reads text as Markdown, so anything a user wrote is escaped first."""

import re
from typing import Literal

import streamlit as st

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links and emoji codes are found after escapes are removed; an invisible joiner breaks them up.
_STILL_SPECIAL = re.compile(r"(?<=:)(?=//|[\w/+-]+:)|(?<=www)(?=\.)|(?<=\w)(?=@)")


def escape(text: object) -> str:
    """Markdown that shows `text` as written."""
    return _PUNCTUATION.sub(r"\\\g<0>", _STILL_SPECIAL.sub("\u2060", str(text)))


def show_note(
    text: str, kind: Literal["caption", "info", "success", "warning", "error"] = "info"
) -> None:
    """Plain text in a coloured box or, as a caption, in small grey type."""
    getattr(st, kind)(escape(text))
