"""`popest forecast`: a population by age and sex in the years ahead."""

from typing import Annotated

import pandas as pd
import typer

from popest_core.cli.options import Inputs, Outputs, with_shared_options
from popest_core.cli.output import SourceArgument, write_table
from popest_core.datasets.sources import open_source
from popest_core.methods.forecast.analysis import FORECAST


@with_shared_options
def command(
    source: SourceArgument,
    *,
    inputs: Inputs,
    to: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="By default 2100, or 30 years ahead for a part."),
    ] = None,
    outputs: Outputs,
) -> None:
    """Project a population by age and sex; with --level, its parts too."""
    run = inputs.run(FORECAST, inputs.place(open_source(source, inputs.year)), to=to)
    tables = run.result.tables()
    if inputs.level and "Areas" in tables and not outputs.table:
        outputs.write_beside(run)
        write_table(pd.concat([tables["Projection"], tables["Areas"]]), outputs.out)
    else:
        outputs.write(run)
