"""TFR from a few typed counts: five methods for people, and iTFR for any ages or species."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from popest_core.core.result import Headline, Note, Result
from popest_core.core.tables import Column, InputTable, filled_rows
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.paper_examples import PAPER_CREDITS, paper_table
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_label
from popest_core.demography.child_woman_ratios import implied_tfr, ratio_interval
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.errors import InputError
from popest_core.intervals import Range
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.subgroups.rows import UNIT, chances, extremes, row_headline, row_notes
from popest_core.methods.subgroups.settings import CountSettings, SpeciesSettings

# Reproductive life runs from first_age to last_age; the young are those under young_span.
SPAN_COLUMNS = ["first_age", "last_age", "young_span", "young", "females"]
KANAMARI_YEAR = 2010
_AREA = "typed"
_OWN_COUNTS = "Your counts"
_MOST_HEADLINES = 4


@dataclass(frozen=True, eq=False)
class SpeciesResult(Result):
    # The rows that were given, with tfr, q10, q90 and message.
    table: pd.DataFrame

    def finding(self) -> str:
        first = self.table.dropna(subset="tfr").iloc[0]
        found = (
            f"For {first['name']}, the counts imply about {first['tfr']:.1f} young per female over "
            f"a full reproductive life {chances(first)}."
        )
        caveat = "young who died before the count are left out."
        if ends := extremes(self.table):
            low, high = (f"{row['tfr']:.1f} ({row['name']})" for row in ends)
            count = self.table["tfr"].count()
            return f"{found} The {count} populations run from {low} to {high}; {caveat}"
        return f"{found} {caveat.capitalize()}"

    def headlines(self) -> list[Headline]:
        rows = self.table.dropna(subset="tfr").head(_MOST_HEADLINES).iterrows()
        source = "iTFR. The table has every population."
        return [row_headline(f"TFR, {r['name']}", r, source, "young per female") for _, r in rows]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        return {"iTFR by population": self.table}

    def notes(self) -> list[Note]:
        limits = "Intervals allow for chance and for iTFR’s usual error in human populations."
        return [*row_notes(self.table, "name"), Note(limits, "remark")]


class CountedResult(FertilityResult):
    """Fertility's result, told of a group and not of a place."""

    @classmethod
    def of(cls, result: FertilityResult) -> "CountedResult":
        return cls(**{field.name: getattr(result, field.name) for field in fields(result)})

    def finding(self) -> str:
        if not self.main.detail:
            return super().finding()
        chosen, name = self.main.chosen, self.place.name
        counts = name if name == _OWN_COUNTS else f"The counts of the {name}"
        return (
            f"{counts} imply about {chosen['tfr']:.1f} {UNIT} in the five years to "
            f"{self.place.year} {chances(chosen)}. That is too low if young children were missed "
            "more often than women."
        )


def kanamari_counts() -> list[float]:
    """Children under five, then women 15-19 to 45-49."""
    return load_bundled("kanamari").rows("population").sort_values("age")["population"].tolist()


def typed_place(counts: Sequence[float], year: int, q5: Range, name: str) -> Place:
    """A place from counts in the order of `kanamari_counts`, and the lowest and highest q5."""
    _check_counts(counts)
    ages = [0, *PARENT_EDGES["female"][:-1]]
    sexes = ["both", *["female"] * (len(ages) - 1)]
    keys = {"area_id": _AREA, "year": year}
    people = {"sex": sexes, "age": ages, "age_span": 5, "population": counts}
    estimates = {"q5": np.mean(q5), "q5_low": q5[0], "q5_high": q5[1]}
    tables = {
        "population": pd.DataFrame(keys | people),
        "child_mortality": pd.DataFrame([keys | estimates]),
    }
    areas = pd.DataFrame([{"area_id": _AREA, "area_name": name, "level": "group"}])
    return Place.of(Dataset(Manifest(name="typed", title="Typed counts"), areas, tables))


def _check_counts(counts: Sequence[float]) -> None:
    if not np.all(np.asarray(counts, dtype=float) >= 0):
        raise InputError("Every count needs a number of zero or more. Fill in the empty ones.")
    if not sum(counts[1:]):
        raise InputError("There are no women aged 15–49. Enter them by age.")


def counted_place(settings: CountSettings) -> Place:
    low, high = settings.child_mortality_estimates
    counts, year = settings.counts or kanamari_counts(), settings.year or KANAMARI_YEAR
    name = _OWN_COUNTS if settings.counts else "Kanamari"
    return typed_place(counts, year, (low / 1000, high / 1000), name)


def example_spans() -> pd.DataFrame:
    """The Kanamari and the eleven species, with the `known` TFR where there is one."""
    children, *women = kanamari_counts()
    people = pd.DataFrame(
        [["Kanamari", 15, 50, 5, children, sum(women)]], columns=["name", *SPAN_COLUMNS]
    )
    species = paper_table("species").rename(columns={"species": "name", "tfr": "known"})
    table = pd.concat([people, species.assign(young_span=1)], ignore_index=True)
    return table[["name", *SPAN_COLUMNS, "known"]].astype(dict.fromkeys(SPAN_COLUMNS, float))


def tfr_for_spans(populations: pd.DataFrame) -> pd.DataFrame:
    """`populations` with iTFR and its 80% interval, or a message, for each row."""
    figures = populations[SPAN_COLUMNS].to_numpy(float, na_value=np.nan)
    first, last, span, young, females = figures.T
    problems = {
        "Fill in every age and count, with numbers of zero or more.": ~(figures >= 0).all(axis=1),
        "Reproduction must end later than it starts.": last <= first,
        "The young need an age span above zero.": span == 0,
        "There are no females of reproductive age.": females == 0,
    }
    message = np.select(list(problems.values()), list(problems), "")
    span, females = (np.where(message == "", values, np.nan) for values in (span, females))
    per_young = implied_tfr(1, females, spans=(last - first) / span)
    low, high = ratio_interval(young, per_young, "itfr")
    return populations.assign(tfr=per_young * young, q10=low, q90=high, message=message)


def species_fertility(place: Place, settings: SpeciesSettings) -> SpeciesResult:
    populations = _populations(place, settings)
    if populations.empty:
        raise InputError("The table of populations is empty. Add a row.")
    names = populations["name"].fillna("Unnamed")
    names = names.where(~names.duplicated(), names + " (row " + (names.index + 1).astype(str) + ")")
    table = tfr_for_spans(populations.assign(name=names))
    if table["tfr"].isna().all():
        raise InputError(" ".join(row_notes(table, "name")))
    return SpeciesResult(table)


def _populations(place: Place, settings: SpeciesSettings) -> pd.DataFrame:
    if settings.populations is None:
        return example_spans()
    figures = [*SPAN_COLUMNS, "known"]
    rows = pd.DataFrame(map(dict, settings.populations), columns=["name", *figures])
    return rows.astype(dict.fromkeys(figures, float))


def _use_counts(
    place: Place, settings: CountSettings, rows: pd.DataFrame
) -> tuple[Place, CountSettings]:
    if len(rows) != 1:
        raise InputError(f"The counts have {len(rows)} rows. Give one, with a column for each age.")
    _check_counts(counts := rows.iloc[0].tolist())
    return place, settings.replace(counts=counts)


_COUNT_COLUMNS = (
    Column("children", "Children 0–4"),
    *(
        Column(f"women_{age:.0f}", f"Women {age_label(age, age + 5)}")
        for age in PARENT_EDGES["female"][:-1]
    ),
)
COUNTS = InputTable[CountSettings](
    name="counts",
    label="Counts",
    columns=_COUNT_COLUMNS,
    advice="Type over these counts. They start as the Kanamari of the Brazilian Amazon in 2010 "
    "(Schmertmann and Hauer 2019).",
    use=_use_counts,
    rows=lambda place, settings: pd.DataFrame(
        [settings.counts or kanamari_counts()], columns=[column.name for column in _COUNT_COLUMNS]
    ),
    fixed_rows=True,
)
POPULATIONS = InputTable[SpeciesSettings](
    name="populations",
    label="Populations",
    columns=(
        Column("name", "Population", kind="text", optional=True, aliases=("species",)),
        Column("first_age", "Bears from", "The age in years at which reproduction starts."),
        Column("last_age", "Until", "The age in years at which it ends."),
        Column("young_span", "Young under", "The age in years below which young are counted."),
        Column("young", "Young", "The young of both sexes."),
        Column("females", "Females", "The females of reproductive age."),
        Column("known", "Known", "A known TFR to compare with.", optional=True),
    ),
    advice="iTFR needs only the young, the females of reproductive age, and those two age spans "
    f"in years. Change or add rows. The species are from {PAPER_CREDITS['species']}.",
    use=lambda place, settings, rows: (
        place,
        settings.replace(populations=[row for _, row in filled_rows(rows)]),
    ),
    rows=_populations,
    folds=True,
)
