"""A seeded population, written as an office with its own words and habits might write it."""

import csv
import io
import random
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

ENGLISH = {
    "region": "Region", "district": "District", "code": "Code", "year": "Year", "sex": "Sex",
    "age": "Age", "figure": "Population", "total": "Total", "male": "Male", "female": "Female",
}  # fmt: skip
EDGES = [
    list(range(0, 55, 5)),
    list(range(0, 90, 10)),
    [0, 5, 15, 25, 45, 65],
    [0, 1, 5, 10, 15, 20],
]
SEXES = ("male", "female")


@dataclass
class Area:
    name: str
    code: str
    # By year, sex and age.
    counts: np.ndarray
    parts: list["Area"] = field(default_factory=list)


@dataclass
class Case:
    text: str
    edges: list[int]
    # People by year, sex and age: of all the areas together, and of each of the smallest.
    whole: dict[tuple, float]
    smallest: dict[str, dict[tuple, float]]
    # What each label of age or sex stands for, and each heading's role.
    meanings: dict[str, str]
    roles: dict[str, str]


class Office:
    """One case's choices."""

    def __init__(self, seed: int) -> None:
        self.random, self.numbers = random.Random(seed), np.random.default_rng(seed)
        self.coined: set[str] = set()
        strange = self.random.choice([0, 0.4, 1])
        self.words = {k: self.word() if self.chance(strange) else v for k, v in ENGLISH.items()}
        self.edges = self.random.choice(EDGES)
        self.years = sorted(self.random.sample(range(1990, 2025), self.random.choice([1, 1, 2])))
        self.ages = self._age_labels(self.chance(strange))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def word(self) -> str:
        """A word of no language."""
        pick = self.random.choice
        while (word := "".join(pick("bgkvzxq") + pick("aeiou") for _ in range(3))) in self.coined:
            pass
        self.coined.add(word)
        return word.capitalize()

    def _age_labels(self, strange: bool) -> list[str]:
        unit, to, over = (self.word().lower() for _ in range(3))
        closed, last = "{}-{}", self.random.choice(["{}+", "{} and over", "Open-ended age class"])
        if strange:
            closed = self.random.choice(["{}-{}", f"{{}}-{{}} {unit}", f"{{}} {to} {{}} {unit}"])
            last = self.random.choice(["{}+", f"{{}} {over}", f"{over} {{}} {unit}", over])
        labels = [closed.format(start, end - 1) for start, end in pairwise(self.edges)]
        return [*labels, last.format(self.edges[-1])]

    def area(self, depth: int, code: str = "") -> Area:
        if depth:
            size = self.random.choice([1, 2, 2, 3])
            parts = [self.area(depth - 1, f"{code}{n + 1}") for n in range(size)]
            return Area(self.word(), code, sum(part.counts for part in parts), parts)
        widths, ages = np.diff([*self.edges, self.edges[-1] + 12]), np.array(self.edges)
        shape = widths * np.exp(-self.random.uniform(0, 0.03) * ages)
        by_sex = np.array([(1.05 - 0.002 * ages) * shape, shape]) * 10 ** self.random.uniform(
            1.5, 4.5
        )
        noise = self.numbers.lognormal(0, 0.03, (len(self.years), *by_sex.shape))
        return Area(self.word(), code, np.round(by_sex * noise).astype(int))

    def listing(self, root: Area, depth: int) -> tuple[list[str], list[tuple[tuple, Area]]]:
        """The columns that name areas, and the labels of each area listed."""
        order = self.random.choice(["above", "below", "levels", "alphabetical", "smallest"])

        def walk(area: Area, line: tuple[str, ...]) -> list[tuple[tuple, Area]]:
            inner = [entry for part in area.parts for entry in walk(part, (*line, part.name))]
            return [*inner, (line, area)] if order == "below" else [(line, area), *inner]

        with_whole = self.chance(0.6) and order != "smallest"
        entries = [
            (line, area)
            for line, area in walk(root, ())
            if not area.parts or (order != "smallest" if line else with_whole)
        ]
        if order == "levels":
            entries.sort(key=lambda entry: len(entry[0]))
        elif order == "alphabetical":
            entries.sort(key=lambda entry: entry[1].name)
        total = self.words["total"]
        if depth == 2 and self.chance(0.4):
            filler = self.random.choice(["", total])
            lines = [((*(line or (total,)), filler)[:2], area) for line, area in entries]
            return ["region", "district"], lines
        if root.parts and self.chance(0.4):
            root.name = total
        mark = self.random.choice(["", "", "*", " (1)", " 1/"])
        names = [a.name + mark * (n == 1) for n, (_, a) in enumerate(entries)]
        named = [((name,), area) for name, (_, area) in zip(names, entries, strict=True)]
        if depth and self.chance(0.3):
            return ["code", "district"], [((f"9{a.code}", *line), a) for line, a in named]
        return ["district"], named


def make_case(seed: int) -> Case:
    office = Office(seed)
    words, edges, depth = office.words, office.edges, office.random.choice([0, 1, 2, 2, 2])
    root = office.area(depth)
    area_columns, entries = office.listing(root, depth)
    everyone = list(range(len(edges)))
    # Each dimension's labels, with the positions that each adds up.
    labels: dict[str, list[tuple]] = {
        "year": [(year, [at]) for at, year in enumerate(office.years)],
        "sex": [(words[sex], [at]) for at, sex in enumerate(SEXES)],
        "age": [(label, [at]) for at, label in enumerate(office.ages)],
    }
    meanings = {words[sex]: sex for sex in SEXES}
    spans = [f"{start}-{end - 1}" for start, end in pairwise(edges)] + [f"{edges[-1]}+"]
    meanings |= dict(zip(office.ages, spans, strict=True))
    if office.chance(0.25):
        broad = office.random.choice([f"0-{edges[3] - 1}", office.word()])
        labels["age"].insert(3, (broad, [0, 1, 2]))
        meanings[broad] = f"0-{edges[3] - 1}"
    for key, positions in (("sex", [0, 1]), ("age", everyone)):
        if office.chance(0.5):
            labels[key].insert(office.random.choice([0, 99]), (words["total"], positions))

    across = office.random.choice(
        [[], ["sex"], ["sex"], ["year"], ["age"], ["year", "sex"], ["sex", "age"]]
    )
    down = [key for key in office.random.sample(list(labels), 3) if key not in across]
    tops = list(product(*(labels[key] for key in across)))
    stub = [words[key] for key in (*area_columns, *down)]
    header = [[""] * len(stub) + [top[row][0] for top in tops] for row in range(len(across))]
    header = header or [[""] * len(stub) + [words["figure"]]]
    header[-1][: len(stub)] = stub
    body = []
    for (line, area), side in product(entries, product(*(labels[key] for key in down))):
        figures = []
        for top in tops:
            chosen = dict(zip([*down, *across], [*side, *top], strict=True))
            figures.append(int(area.counts[np.ix_(*(chosen[key][1] for key in labels))].sum()))
        body.append([*line, *(label for label, _ in side), *figures])
    if office.chance(0.15):
        body.append([""] * len(stub) + list(np.sum([row[len(stub) :] for row in body], axis=0)))

    def sentence() -> str:
        return " ".join(office.word() for _ in range(5)) + "."

    notes = office.random.choice(
        [[], [[], [f"* {sentence()}"]], [[], [office.word()], [1, sentence()], [2, sentence()]],
         [[f"(1) {sentence()} 2031"]], [[1, sentence()]]]
    )  # fmt: skip
    title = office.random.choice([[], [[sentence()], []], [[sentence()]]])
    text = io.StringIO()
    csv.writer(text, delimiter=office.random.choice(",;\t")).writerows(
        [*title, *header, *body, *notes]
    )

    def truth(area: Area) -> dict[tuple, float]:
        return dict(zip(product(office.years, SEXES, edges), area.counts.flat, strict=True))

    roles = {words["age"]: "age", words["district"]: "area_name", words["region"]: "area_name"}
    smallest = {area.name: truth(area) for _, area in entries if not area.parts}
    # A table of one area need not have its name read.
    return Case(
        text.getvalue(), edges, truth(root), smallest if len(smallest) > 1 else {}, meanings, roles
    )
