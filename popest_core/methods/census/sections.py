"""What the Census quality page and its reports show."""

from functools import partial

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.priors import offer_as_prior
from popest_core.core.sections import (
    Block,
    Blocks,
    Map,
    OfferData,
    Plot,
    Row,
    Section,
    Selector,
    Table,
    Text,
)
from popest_core.datasets.paper_examples import PAPER_CREDITS, paper_table
from popest_core.datasets.place import Address
from popest_core.methods.census import charts
from popest_core.methods.census.definitions import DIGIT_INDICES, FLAWS, MAIN_INDICES, QUANTITIES
from popest_core.methods.census.indices import NEEDS_SINGLE_AGES
from popest_core.methods.census.result import (
    CensusQuality,
    CohortSurvival,
    CoverageSurvey,
    FlawedCensus,
)
from popest_core.methods.census.settings import (
    CensusLabSettings,
    CensusSettings,
    SurveySettings,
    SurvivalSettings,
)
from popest_core.methods.census.survey import COUNTS

CensusRun = Run[CensusSettings, CensusQuality]
SurveyRun = Run[SurveySettings, CoverageSurvey]

MOROCCO = Address("morocco")
_WITH_SINGLE_AGES = (Address("italy"), Address("denmark"))
_PYRAMID = Plot(charts.census_pyramid, with_pinned=False)
_SHORT_NAMES = {
    "age_sex_accuracy": "Age-sex accuracy",
    "age_ratio_score": "Age ratios",
    "sex_ratio_score": "Sex ratios",
    "whipple": "Whipple",
    "myers": "Myers (half sum)",
    "bachi": "Bachi",
    "spoorenberg": "Spoorenberg",
}


def _summary(run: CensusRun) -> Blocks:
    result = run.result
    words: list[Block] = [Text("What looks wrong?", "heading"), *result.findings]
    if result.modelled or not result.headlines():
        words.append(OfferData([MOROCCO]))
    elif NEEDS_SINGLE_AGES in set(result.own["message"]):
        words.append(OfferData(_WITH_SINGLE_AGES))
    yield Row(words, _PYRAMID if len(result.ages) else None, widths=(6, 5))
    yield from _index_table(result, list(MAIN_INDICES))


def _ratios(run: CensusRun) -> Blocks:
    if run.result.count == "deaths":
        yield Text("Age and sex ratios judge a population. Choose it under 'Ages of'.", "info")
        return
    found = set(run.result.ratios["ratio"])
    kinds = {
        "age": (charts.age_ratio_chart, "Age ratios need three closed age groups in a row."),
        "sex": (charts.sex_ratio_chart, "Sex ratios need men and women counted apart, by age."),
    }
    yield Row(
        *(
            Plot(chart) if ratio in found else [Text(needs, "info"), OfferData([MOROCCO])]
            for ratio, (chart, needs) in kinds.items()
        )
    )


def _digits(run: CensusRun) -> Blocks:
    own = run.result.own
    if missing := _why_no_values(own[own.index.isin(DIGIT_INDICES)], "whipple"):
        yield from missing
    else:
        yield Row(_PYRAMID, Plot(charts.digit_chart) if "noumbissi_0" in own.index else None)
        yield from _index_table(run.result, list(DIGIT_INDICES))
    if run.place.country == "BRA":
        table = paper_table("brazil_heaping").rename(columns={"myers": "myers_full"})
        labels = {name: index.label for name, index in DIGIT_INDICES.items()}
        caption = (
            f"Whipple on ages 25–65, Myers on 10–90. Source: {PAPER_CREDITS['brazil_heaping']}."
        )
        yield Table("Published for Brazil's censuses", table.rename(columns=labels), caption, 3)


def _map(run: CensusRun, index: str, scale: str = "index") -> Blocks:
    rows = run.result.by_area(index).sort_values("value", ascending=False)
    return _why_no_values(run.result.by_area(index), index) or [
        Row(
            Map(partial(charts.index_map, run.place, name=index, net=scale == "net")),
            Map(partial(charts.chance_chart, name=index)),
        ),
        Table("Areas in view", _in_words(rows.set_index("area_name"), "Area"), decimals=3),
    ]


def _years(run: CensusRun, index: str) -> Blocks:
    rows = run.result.history(index)
    if missing := _why_no_values(rows, index):
        yield from missing
        return
    if rows["year"].nunique() == 1:
        yield Text("These data have one year only, so there is no trend to see.", "info")
        yield OfferData([_WITH_SINGLE_AGES[-1] if index in DIGIT_INDICES else MOROCCO])
    yield Plot(partial(charts.heat_map, name=index), with_pinned=False)
    if rows.loc[rows["area_id"] == run.result.area_id, "value"].count() > 1:
        yield Plot(partial(charts.history_chart, name=index))


def _own_cohorts(run: CensusRun) -> Blocks:
    if (survival := run.result.survival) and len(survival.own):
        yield Plot(lambda result: charts.survival_chart(survival), with_pinned=False)


def _index_options(run: CensusRun) -> dict[str, str]:
    """Indices that these data can give come first."""
    result = run.result
    measured = set(result.indices.loc[result.indices["value"].notna(), "index"])
    names = [name for name in _SHORT_NAMES if result.count == "population" or name in DIGIT_INDICES]
    return {name: _SHORT_NAMES[name] for name in sorted(names, key=lambda n: n not in measured)}


def _why_no_values(rows: pd.DataFrame, name: str) -> list[Block]:
    """If no row has a value, the reason and data that have one."""
    if rows["value"].notna().any():
        return []
    reason = next(iter(rows["message"]), "there are no figures for this area and sex")
    what = "indices of digit preference" if name in DIGIT_INDICES else MAIN_INDICES[name].label
    text = f"No {what} here: {reason}. The lab shows what faults would do to this place."
    return [
        Text(text, "info"),
        OfferData(_WITH_SINGLE_AGES if name in DIGIT_INDICES else [MOROCCO]),
    ]


def _index_table(result: CensusQuality, names: list[str]) -> Blocks:
    rows = result.own[result.own.index.isin(names)]
    rows = rows.sort_values("value", key=pd.isna, kind="stable")
    if len(rows):
        table = _in_words(rows.rename(index=lambda name: MAIN_INDICES[name].label), "Index")
        caption = (
            "With every age right, chance alone typically gives a population of this size the "
            "first figure, and passes the limit one time in twenty (Whipple's index may fall as "
            "far below 100). Real differences between cohorts raise every index too."
        )
        yield Table("Indices", table, caption, decimals=3)


def _in_words(rows: pd.DataFrame, heading: str) -> pd.DataFrame:
    headings = {
        "value": "Value",
        "ages": "Ages",
        "band": "UN band",
        "chance": "Chance alone",
        "chance_limit": "Limit of chance",
        "message": "Note",
    }
    return rows[list(headings)].rename(columns=headings).rename_axis(heading).reset_index()


def _survival(run: Run[SurvivalSettings, CohortSurvival]) -> Blocks:
    yield Row(
        Plot(charts.survival_chart, with_pinned=False) if len(run.result.own) else None,
        Map(partial(charts.survival_map, run.place)) if len(run.place.in_view) > 1 else None,
    )


def _survey(run: SurveyRun, census: str) -> Blocks:
    result, place = run.result, run.place
    yield Text(
        "A survey counts some blocks again, and its people are looked for in the census. The share "
        "found is the census's coverage, provided that the two counts are independent."
    )
    beside: list[Block] = []
    if len(result.strata) > 1:
        beside.append(Plot(charts.group_chart))
    elif result.simulated:
        headings = {column.name: column.label for column in COUNTS}
        counts = result.unmarked_tables()["Survey counts"][list(headings)].rename(columns=headings)
        beside.append(Table("The simulated survey", counts, decimals=0))
    low, high = result.overall.loc["coverage", ["q05", "q95"]]
    whose = "a simulated" if result.simulated else "your"
    origin = f"{whose} post-enumeration survey of {place.name}, {place.year}"
    beside += offer_as_prior(place, {f"{census}_coverage": (low, high)}, ["reconcile"], origin)
    yield Row(Plot(charts.error_chart), beside)
    if len(result.strata) > 1:
        labels = {name: label for name, (label, _) in QUANTITIES.items()}
        yield Table("Estimates by group", result.estimates.replace({"quantity": labels}))
    if place.country == "BRA":
        caption = f"Source: {PAPER_CREDITS['brazil_undercount']}."
        yield Table(
            "Published undercount in Brazil (%)", paper_table("brazil_undercount"), caption, 1
        )


def _census_options(run: SurveyRun) -> dict[str, str]:
    """Which of Reconcile's censuses the survey is a prior for, the likeliest first."""
    earliest = run.place.year == run.place.dataset.years[0]
    order = ("first", "second", "third") if earliest else ("second", "first", "third")
    return {census: f"Prior for the {census} census" for census in order}


def _lab(run: Run[CensusLabSettings, FlawedCensus], fault: str) -> Blocks:
    place = run.place
    yield Text(f"{place.name}, {place.year}, is taken as the truth and spoiled by the sliders.")
    yield Row(
        Plot(charts.flawed_pyramid, with_pinned=False),
        Plot(partial(charts.response_chart, flaw=fault)),
    )


_INDEX = Selector("index", _index_options, report="first")
_SCALE = Selector("scale", lambda run: {"index": "As measured", "net": "Minus chance"}, "first")

INDEX_SECTIONS = (
    Section("summary", "Summary", _summary),
    Section("ratios", "Age and sex ratios", _ratios),
    Section("digits", "Age heaping", _digits),
    Section("map", "Map", _map, (_INDEX, _SCALE)),
    Section("years", "By year", _years, (_INDEX,)),
)
# These have no tab, since the page shows them under Map and Cohort survival.
REPORT_SECTIONS = (
    Section(
        "heaping_map",
        "Age heaping by area",
        partial(_map, index="whipple"),
        applies=lambda run: run.result.by_area("whipple")["value"].count() > 1,
    ),
    Section("cohorts", "Cohort survival", _own_cohorts),
)
SURVIVAL = Section("survival", "Cohort survival", _survival)
SURVEY = Section(
    "survey", "Coverage survey", _survey, (Selector("census", _census_options, "first"),)
)
LAB = Section("lab", "Lab", _lab, (Selector("fault", lambda run: FLAWS),))
