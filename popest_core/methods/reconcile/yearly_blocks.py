"""What a page shows of yearly populations, for one area or for areas together."""

from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.result import marked
from popest_core.core.sections import (
    Blocks,
    Button,
    Download,
    Folded,
    Inline,
    Plot,
    Row,
    Table,
    Text,
)
from popest_core.methods.reconcile.charts.yearly import cohorts_chart, single_ages_chart
from popest_core.methods.reconcile.yearly import NO_MID_YEAR, YEARLY, yearly_dataset


def yearly_blocks(run: Run[Any, Any], yearly: pd.DataFrame, area_id: str, sex: str) -> Blocks:
    """The charts and table are those of `area_id`; the file and the dataset have every area."""
    if yearly.empty:
        yield Text(NO_MID_YEAR, "info")
        return
    own = yearly[yearly["area_id"] == area_id]
    yield Row(
        Plot(lambda result: single_ages_chart(own, sex), with_pinned=False),
        Plot(lambda result: cohorts_chart(own, sex), with_pinned=False),
    )
    yield Text(
        "Single ages are graduated so that they add up to the reconciled groups at each census, "
        "and each cohort runs smoothly from one census to the next. Bands hold 80%. Means add up "
        "over ages and areas; medians need not."
    )
    use = Button(
        "Use as a dataset",
        analysis="explore",
        place=lambda: yearly_dataset(run.place, yearly, run.simulated),
        help="Adds the yearly means to your own data, for every other page, and opens them.",
    )
    download = Download(
        "Download the yearly populations",
        "yearly-populations.csv",
        lambda: marked(run.place.dataset.with_names(yearly), run.simulated),
    )
    yield Inline([download, use])
    shown = own[["year", "sex", "age", "mean", "q10", "q50", "q90"]]
    caption = "People at mid-year. The last age is open, and q10 and q90 bound the 80% interval."
    yield Folded("The table", [Table(YEARLY, shown, caption, decimals=0)])
