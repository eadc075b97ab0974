"""Read tables in seeded random layouts: unknown words, nested areas, subtotals and footnotes.

    python -m benchmarks.unfamiliar_layouts [CASES] [FIRST_SEED]

A question is answered only if one of its answers is true, and the result must then be right too.
"""

import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any

from benchmarks.unfamiliar_tables import Case, make_case
from popest_core.datasets.answering import read_answering
from popest_core.datasets.assembly import Facts, build_dataset
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.labels import parse_label
from popest_core.datasets.reading.layout import SKIP, Layout, Question
from popest_core.errors import InputError

WRONG, REFUSED, UNSETTLED = "wrong", "refused", "asked, with no true answer among those offered"


class _UnsettledError(Exception):
    pass


def outcome(seed: int) -> tuple[str, str]:
    """How the case fared, and the last thing that was said about it."""
    case, asked = make_case(seed), []

    def answer(question: Question) -> Mapping[str, Any]:
        asked.append(question)
        for changes in question.answers.values():
            if _is_true(changes, case):
                return changes
        raise _UnsettledError

    try:
        file = File("table.csv", case.text.encode())
        joined, _, report = read_answering([(file, Layout())], answer)
        dataset = build_dataset(joined, Facts(), report)
    except _UnsettledError:
        return UNSETTLED, str(asked[-1])
    except InputError as error:
        return REFUSED, str(error)
    if fault := _fault(dataset, case):
        return WRONG, fault
    return f"right after {len(asked)} questions" if asked else "right unaided", ""


def _is_true(changes: Mapping[str, Any], case: Case) -> bool:
    def means(text: str, reading: str) -> bool:
        meant = [case.meanings[part] for part in text.split(" / ") if part in case.meanings]
        said = parse_label(reading)
        if not meant:
            # A total, which must not be given an age.
            return said.age is None and said.sex is None and reading != SKIP
        if reading == "and over":
            return meant[-1:] == [f"{case.edges[-1]}+"]
        return any(
            (label.age and said.age and label.age[:2] == said.age[:2])
            or (label.sex and label.sex == said.sex)
            for label in map(parse_label, meant)
        )

    claims = [means(text, sex) for text, sex in changes.get("sexes", {}).items() if sex != "both"]
    for labels in (*changes.get("labels", {}).values(), changes.get("headings", {})):
        claims += [means(text.split(" (column")[0], reading) for text, reading in labels.items()]
    claims += [
        role == "figures" or case.roles.get(heading) == role
        for heading, role in changes.get("roles", {}).items()
    ]
    return bool(claims) and all(claims)


def _fault(dataset: Dataset, case: Case) -> str:
    """What differs from the truth, for the whole and for each of the smallest areas."""
    table, names = dataset.tables["population"], dataset.areas.names
    found: dict[str, dict[tuple, float]] = {}
    for area, year, sex, age, people in table.drop(columns="age_span").itertuples(index=False):
        found.setdefault(area, {})[year, sex, age] = people
    if set(table.loc[table["age_span"].isna(), "age"]) != {case.edges[-1]}:
        return "the open age group"
    if (whole := found.get(dataset.areas.root, {})) != case.whole:
        return f"the whole, as in {min(set(case.whole.items()) - set(whole.items()), default='')}"
    for name, truth in case.smallest.items():
        if not any(found.get(area) == truth for area in names.index[names == name]):
            return f"the area {name}"
    return ""


def main(cases: int = 2000, first_seed: int = 0) -> None:
    outcomes: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + cases):
        verdict, remark = outcome(seed)
        outcomes[verdict] += 1
        if remark:
            print(f"seed {seed}, {verdict}: {remark[:200]}", file=sys.stderr, flush=True)
    for verdict, count in sorted(outcomes.items()):
        print(f"{count:>6,}  {verdict}")
    print(f"{outcomes[WRONG]:,} of {cases:,} are wrong")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
