"""The pyramid and the indices, before and after."""

from functools import partial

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
    title = f"{result.place.name}, {result.place.year}"
    if result.recipe == Recipe():
        return pyramid(counted, title=f"{title}, as counted")
    caption = f"Bars are mended: {result.recipe}. The line is the count."
    return pyramid(
        mended,
        title=f"{title}, mended",
        overlay=counted,
        overlay_name="As counted",
        caption=caption,
    )


def _blocks(run: Run[SmoothingSettings, MendedAges]) -> Blocks:
    result = run.result
    labels = {name: index.label for name, index in MAIN_INDICES.items()}
    table = result.indices.replace({"index": labels, "sex": SEX_NAMES})
    table = table.set_axis(["Sex", "Index", "As counted", "Mended"], axis=1)
    caption = "Lower is smoother, and 100 for Whipple's index. Smoother need not be truer."
    beside: list[Block] = [Table("Indices before and after", table, caption)]
    if result.recipe != Recipe():
        dataset = partial(adjusted_dataset, run.place.dataset, result.recipe)
        hint = "Mends every area and year in this way, as a dataset of your own for every page."
        use = Button(
            "Use these counts", analysis="explore", place=dataset, help=hint, look="primary"
        )
        beside[:0] = [
            Inline([use, Download("Save as a dataset", "adjusted.zip", lambda: to_zip(dataset()))])
        ]
    yield Row(Plot(before_and_after, with_pinned=False), beside, widths=(3, 2))


MENDED = Section("mend", "Mend the ages", _blocks)
