"""The pyramid and the indices, before and after."""

from dataclasses import replace
from functools import partial

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.pyramid import pyramid
from popest_core.core.analysis import Run
from popest_core.core.sections import (
    Block,
    Blocks,
    Button,
    Download,
    Inline,
    Plot,
    Row,
    Section,
    Table,
)
from popest_core.datasets.storage import to_zip
from popest_core.demography.sexes import SEX_NAMES
from popest_core.methods.census.result import MAIN_INDICES
from popest_core.methods.smoothing.model import Recipe, adjusted_dataset
from popest_core.methods.smoothing.result import MendedAges
from popest_core.methods.smoothing.settings import SmoothingSettings


def before_and_after(result: MendedAges) -> Chart:
    counted, mended = result.own(result.counted), result.own(result.mended)
    before, after = result.stages
    changed = result.recipe != Recipe()
    title = f"{result.place.name}, {result.place.year}, {after if changed else before}"

    def drawn(bars: pd.DataFrame, line: pd.DataFrame) -> Chart:
        overlay = line if changed else None
        return pyramid(bars, title=title, overlay=overlay, overlay_name=before.capitalize())

    # The open group has no width, so any bar or step for it would pass for one more closed group.
    chart = drawn(mended.dropna(subset="age_span"), counted.dropna(subset="age_span"))
    chart.figure.update_traces(line_width=1.5, selector={"type": "scatter"})
    oldest = mended[mended["age_span"].isna()]
    by_sex = oldest.groupby("sex", observed=True)["population"].sum()
    people = by_sex.get("both", by_sex.sum())
    caption = f"The open group, {oldest['age'].min()}+, is not drawn: {people:,.0f} people."
    if changed:
        caption = f"Bars are {after}: {result.recipe}. {caption}"
    return replace(chart, table=drawn(mended, counted).table, caption=caption)


def _blocks(run: Run[SmoothingSettings, MendedAges]) -> Blocks:
    result = run.result
    labels = {name: index.label for name, index in MAIN_INDICES.items()}
    table = result.indices.replace({"index": labels, "sex": SEX_NAMES})
    stages = ("Before", "After") if result.earlier else ("As counted", "Mended")
    table = table.set_axis(["Sex", "Index", *stages], axis=1)
    caption = "Lower is smoother, and 100 for Whipple's index. Smoother need not be truer."
    beside: list[Block] = [Table("Indices before and after", table, caption)]
    if result.recipe != Recipe():
        dataset = partial(adjusted_dataset, run.place.dataset, result.recipe, run.place)
        hint = "Mends every area and year in this way, as a dataset of your own for every page."
        use = Button(
            "Use these counts", analysis="explore", place=dataset, help=hint, look="primary"
        )
        beside[:0] = [
            Inline([use, Download("Save as a dataset", "adjusted.zip", lambda: to_zip(dataset()))])
        ]
    yield Row(Plot(before_and_after, with_pinned=False), beside, widths=(3, 2))


MENDED = Section("mend", "Mend the ages", _blocks)
