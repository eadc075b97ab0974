"""`popest smooth`: a population with its ages mended."""

from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.options import Inputs, with_shared_options
from popest_core.cli.output import OutOption, SourceArgument, note, write_file, write_table
from popest_core.core.result import marked
from popest_core.datasets.areas import listed
from popest_core.datasets.sources import open_source
from popest_core.datasets.storage import to_zip
from popest_core.errors import InputError
from popest_core.methods.smoothing.analysis import SMOOTH
from popest_core.methods.smoothing.model import Recipe, adjusted_dataset, mend
from popest_core.methods.smoothing.settings import METHODS


@with_shared_options
def command(
    source: SourceArgument,
    *,
    inputs: Inputs,
    method: Annotated[
        str | None, typer.Option(help=f"{', '.join(METHODS)}; by default the advised one.")
    ] = None,
    single_ages: Annotated[
        bool | None, typer.Option(help="Smooth single ages that add up to the five-year groups.")
    ] = None,
    extend: Annotated[bool | None, typer.Option(help="Extend the open group to 100+.")] = None,
    save_dataset: Annotated[
        Path | None, typer.Option(metavar="ZIP", help="Save every area and year, mended.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Mend the ages of a census, for every area and year unless you name one."""
    dataset = open_source(source, inputs.year)
    place = inputs.place(dataset)
    run = inputs.run(SMOOTH, place, method=method, single_ages=single_ages, extend=extend)
    recipe = run.result.recipe
    if save_dataset and recipe == Recipe():
        raise InputError(f"{run.result.advice.reason} To save mended ages, name a --method.")
    note(f"{place.name}, {place.year}: {recipe if recipe != Recipe() else 'left as counted'}.")
    for line in (*map(str, run.result.headlines()), *run.notes):
        note(line)
    years = None if inputs.year is None else [inputs.year]
    rows, left = mend(dataset.rows("population", inputs.area_ids(place), years), recipe)
    if others := [area for area in left if area not in run.result.left_as_counted]:
        note(f"Also left as counted: {listed(map(dataset.areas.name, others))}.")
    if save_dataset:
        write_file(save_dataset, to_zip(adjusted_dataset(dataset, recipe)))
    write_table(marked(dataset.with_names(rows), run.simulated), out)
