"""A result as an Excel workbook, with a sheet of its sources and settings."""

import io
import re
from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.exports.provenance import headline_table, notes_table, provenance

_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False}
_ROWS_PER_SHEET = 1_000_000


def to_workbook(run: Run[Any, Any]) -> bytes:
    settings = run.settings_table()
    described = pd.DataFrame(
        {
            "item": settings["setting"],
            "detail": (settings["value"] + " " + settings["unit"]).str.strip(),
            "origin": settings["origin"],
        }
    )
    sheets = {
        "Headlines": headline_table(run),
        # A result's own table of notes holds nothing that the run's does not.
        **{title: table for title, table in run.result.tables().items() if title != "Notes"},
        **({"Notes": notes_table(run)} if run.notes else {}),
        "Sources and settings": pd.concat([provenance(run), described]),
    }
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, "xlsxwriter", engine_kwargs={"options": _TEXT_STAYS_TEXT}) as book:
        for title, table in sheets.items():
            for start in range(0, max(len(table), 1), _ROWS_PER_SHEET):
                sheet = book.book.add_worksheet(_sheet_name(title, list(book.sheets)))
                # XlsxWriter would still take text such as {=A1} for an array formula.
                sheet.add_write_handler(str, _write_text)
                rows = table.iloc[start : start + _ROWS_PER_SHEET]
                rows.to_excel(book, sheet_name=sheet.name, index=False, freeze_panes=(1, 0))
                sheet.autofit(500)
    return buffer.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int | None:
    return sheet.write_string(row, column, text, *style) if text else None


def _sheet_name(title: str, taken: list[str]) -> str:
    """Excel allows 31 characters, none of []:*?/\\, and no name twice."""
    name = re.sub(r"[\[\]:*?/\\']", " ", title)[:28].strip()
    return f"{name} {len(taken) + 1}" if name.lower() in map(str.lower, taken) else name
