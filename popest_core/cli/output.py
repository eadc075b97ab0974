"""What every command shares: results on standard output, notes and progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import pandas as pd
import rich.progress
import typer
from rich.console import Console

from popest_core.errors import InputError
from popest_core.exports.spreadsheet_text import to_csv
from popest_core.progress import Progress

SourceArgument = Annotated[
    str, typer.Argument(help="A file, a dataset folder or zip, or a bundled or fetched name.")
]
AreaOption = Annotated[str | None, typer.Option(help="An area's code or name.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the CSV here, not to the screen.")]


def write_table(table: pd.DataFrame, out: Path | None) -> None:
    text = to_csv(table)
    if out is None:
        typer.echo(text.encode(), nl=False)
    else:
        # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
        write_file(out, text.encode("utf-8-sig"))


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def note(text: str) -> None:
    typer.echo(text, err=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a bar on a terminal and nothing elsewhere."""
    with rich.progress.Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda share_done, step: bar.update(task, completed=share_done, description=step)
