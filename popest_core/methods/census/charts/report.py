"""The charts of a census's report: all that its data can give."""

from collections.abc import Iterator

from popest_core.charts.chart import Chart
from popest_core.datasets.place import Place
from popest_core.methods.census.charts import ages, areas
from popest_core.methods.census.quality import CensusQuality


def quality_charts(place: Place, result: CensusQuality) -> Iterator[Chart]:
    if len(result.ages):
        yield ages.census_pyramid(result)
    for ratio, chart in (("age", ages.age_ratio_chart), ("sex", ages.sex_ratio_chart)):
        if ratio in set(result.ratios["ratio"]):
            yield chart(result)
    if "noumbissi_0" in result.own.index:
        yield ages.digit_chart(result)
    if result.survival and len(result.survival.own):
        yield ages.survival_chart(result.survival)
    for name in ("whipple", "age_sex_accuracy"):
        if result.by_area(name)["value"].count() > 1:
            yield areas.index_map(place, result, name)
            yield areas.chance_chart(result, name)
