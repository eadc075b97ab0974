"""`popest report`: one document for a place."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.options import Inputs, with_shared_options
from popest_core.cli.output import SourceArgument, note, progress_bar, write_file
from popest_core.core.catalogue import find_analysis
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.exports.country_report import PARTS, to_country_report


@with_shared_options
def command(
    source: SourceArgument,
    *,
    inputs: Inputs,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")] = Path(
        "report.html"
    ),
) -> None:
    """Write one offline report. A setting names its part: --set fertility.pool=learned."""
    place = inputs.place(open_source(source, inputs.year))
    by_part: dict[str, list[str]] = {name: [] for name in PARTS}
    for text in inputs.assignments or ():
        part, _, assignment = text.partition(".")
        if part not in by_part:
            raise InputError(
                f"--set '{text}' must start with one of {', '.join(PARTS)}, and a dot."
            )
        by_part[part].append(assignment)
    settings = {
        part: replace(inputs, assignments=texts).values(find_analysis(part))
        for part, texts in by_part.items()
        if texts or inputs.seed is not None
    }
    for part, values in settings.items():
        # A wrong setting is an error here, not a paragraph of the report.
        find_analysis(part).prepare(place, values)
    with progress_bar() as progress:
        write_file(out, to_country_report(place, settings, progress).encode())
    note(f"Wrote {out}.")
