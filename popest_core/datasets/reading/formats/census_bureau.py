"""The US Census Bureau's tables and estimates, in which years, ages and sexes are codes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import ADD_UP, SKIP, Layout, Question

_ESTIMATE = re.compile(r"POPEST(?:IMATE)?(\d{4})(_CIV)?")
_NOT_MID_YEAR = re.compile(r"EST(?:IMATES)?BASE\d{4}\w*|CENSUS\d{4}POP|POPEST(?:IMATE)?0?4\d{4}\w*")
_SEXES = {"0": "both sexes", "1": "male", "2": "female"}


def read_table(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """Decennial and ACS tables: a row of codes over a row of labels, and the year in the name."""
    codes = grid.codes.copy()
    codes[header] = 0
    grid = replace(grid, codes=codes).rewritten(np.s_[:, 0], _fips_code)
    grid = grid.rewritten(np.s_[header + 1], lambda text: re.sub("!!|;", " ", text).strip())
    if grid.row(header + 1)[0].lower() == "geography":
        grid = grid.rewritten(np.s_[header + 1, :1], lambda text: "Id")
    year = re.match(r"(?:DEC|ACS|PEP)_(\d\d)_", grid.file, re.IGNORECASE)
    if year and layout.year is None:
        layout = layout.changed({"year": 2000 + int(year[1])})
    return grid, layout


def _fips_code(text: str) -> str:
    match = re.fullmatch(r"\d{3}\w{4}US(\d*)", text, re.IGNORECASE)
    return (match[1] or "US") if match else text


def is_estimates(headings: list[str]) -> bool:
    """`headings` are in capitals."""
    if "YEAR" in headings and {"AGE04_TOT", "TOT_MALE"} & set(headings):
        return True
    own = {"SUMLEV", "STNAME"} & set(headings) or any(map(_NOT_MID_YEAR.fullmatch, headings))
    return bool(own) and any(map(_ESTIMATE.fullmatch, headings))


def read_estimates(grid: Grid, header: int, layout: Layout) -> tuple[Grid, Layout]:
    """The estimates for 1 July, by county, state or nation. AGE59 means 5 to 9."""
    grid = grid.rewritten(np.s_[header], _age_heading)
    written = {heading.upper(): heading for heading in grid.row(header)}

    def codes(name: str) -> list[str]:
        if name not in written:
            return []
        column = grid.codes[header + 1 :, grid.row(header).index(written[name])]
        return [text for text in grid.texts[np.unique(column)] if text.isdecimal()]

    labels = {
        "AGEGRP": _age_groups(codes("AGEGRP")),
        "SEX": {code: _SEXES[code] for code in codes("SEX") if code in _SEXES},
        **{name: {"0": "Total"} for name in ("ORIGIN", "RACE") if "0" in codes(name)},
    }
    if "YEAR" in written and written["YEAR"] not in layout.labels:
        years = [code for code in codes("YEAR") if int(code) < 20]
        labels["YEAR"] = _years(grid, written["YEAR"], years, "99" in codes("AGEGRP"))
    estimates = {name: match for name in written if (match := _ESTIMATE.fullmatch(name))}
    unused = [n for n in written if n in ("REGION", "DIVISION") or _NOT_MID_YEAR.fullmatch(n)]
    notes = []
    if any(match[2] for match in estimates.values()):
        notes.append(f"{grid.name} counts civilians only, without the armed forces.")
    if any(map(_NOT_MID_YEAR.fullmatch, written)) or SKIP in labels.get("YEAR", {}).values():
        notes.append("Where a year has figures for 1 April and for 1 July, July's are used.")
    if births := sorted(name for name in written if re.fullmatch(r"BIRTHS\d{4}", name)):
        unused += [name for name in (births[0], f"DEATHS{births[0][-4:]}") if name in written]
        notes.append(
            "Births and deaths are those of the twelve months to 30 June. The first year has "
            "only three months, and is left out."
        )
    code_book: dict[str, Any] = {
        "labels": {written[name]: meanings for name, meanings in labels.items() if meanings},
        "headings": {written[name]: f"Population {m[1]}-07-01" for name, m in estimates.items()},
        "roles": {written[name]: "ignore" for name in unused},
    }
    # With six races everyone has one; with five, people of several are counted in each.
    if sorted(codes("RACE")) == list("123456"):
        code_book["keep"] = {written["RACE"]: ADD_UP}
    return grid.noting(*notes), Layout(**code_book).changed(
        layout.model_dump(exclude_defaults=True)
    )


def _age_heading(text: str) -> str:
    match = re.fullmatch(r"AGE(\d{2,4})(_\w+)", text, re.IGNORECASE)
    if not match:
        return text
    half = len(match[1]) // 2
    return f"AGE {match[1][:half]}-{match[1][half:]}{match[2]}"


def _age_groups(codes: list[str]) -> dict[str, str]:
    """Where 99 is the total, 0 is the infants; elsewhere 0 is the total."""
    special = {99: "Total", 0: "Under 1", 1: "1-4"} if "99" in codes else {0: "Total"}
    ages = {n: f"{5 * n - 5}-{5 * n - 1}" for n in range(1, 18)} | {18: "85+"} | special
    if any(int(code) not in ages for code in codes) and "85" in codes:
        return {}
    return {code: ages[int(code)] for code in codes if int(code) in ages}


def _years(grid: Grid, heading: str, codes: list[str], of_2000s: bool) -> dict[str, str]:
    last = max(map(int, codes), default=0)

    def dates(decade: int, april_rows: int, intercensal: bool = False) -> dict[str, str]:
        days = {april_rows + 1 + n: f"{decade + n}-07-01" for n in range(10)}
        # The decade ends with 1 April, with 1 July, or with both.
        end = april_rows + 11
        if last > end:
            days[end + 1] = f"{decade + 10}-07-01"
        else:
            days[end] = f"{decade + 10}-{'04' if intercensal else '07'}-01"
        return {code: days.get(int(code), SKIP) for code in codes}

    series = {
        "2021 or later: 2 is July 2020": dates(2020, 1),
        "2011 to 2020: 3 is July 2010": dates(2010, 2),
        "Intercensal, 2010 to 2020: 2 is July 2010": dates(2010, 1, intercensal=True),
        "Intercensal, 2000 to 2010: 2 is July 2000": dates(2000, 1, intercensal=True),
        "2001 to 2009: 3 is July 2000": dates(2000, 2),
    }
    latest, of_2010s, between_2010s, between_2000s, oldest = series.values()
    name = grid.file.lower()
    if not codes or of_2000s or "est00int" in name:
        return between_2000s
    if "est2020int" in name:
        return between_2010s
    if vintage := re.search(r"est(20[0-2]\d)(?!int)", name):
        return latest if int(vintage[1]) > 2020 else of_2010s if int(vintage[1]) > 2010 else oldest
    answers = [(text, {"labels": {heading: days}}) for text, days in series.items()]
    raise Question(
        f"In {grid.name}, {heading} is a code whose meaning depends on the Census Bureau's "
        "vintage. Which vintage is this?",
        dict(answers),
    )
