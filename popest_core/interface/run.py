"""A run as a notebook sees it: it prints well, and gives its figures, draws and files."""

import html
import tempfile
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from textwrap import fill
from typing import Any, Self

import pandas as pd
import plotly.graph_objects as go

from popest_core.charts.chart import plain
from popest_core.core import analysis
from popest_core.core.result import ByTitle, Headline, ResultT
from popest_core.core.settings import SettingsT
from popest_core.errors import InputError
from popest_core.exports.contents import charts_of
from popest_core.exports.report import to_report, to_summary
from popest_core.exports.scenario import Scenario
from popest_core.exports.workbook import to_workbook


@dataclass(frozen=True, eq=False, repr=False)
class Run(analysis.Run[SettingsT, ResultT]):
    """What every analysis returns. It prints as a summary, renders in Jupyter, and pickles.

    Attributes
    ----------
    place, settings
        What it was run on, and with.
    result
        The method's own result, with `headlines()` and `tables()`.
    notes
        All that a reader must be told, as text. Each has a `level`: "caution", "remark" or
        "background".
    simulated
        Whether it rests on made-up input.

    Examples
    --------
    >>> popest.fertility("kanamari")
    Total fertility from the pyramid: Kanamari..., 2010
      ...
      TFR, women: 8... children per woman (80% interval ...
    """

    @classmethod
    def of(cls, run: analysis.Run[SettingsT, ResultT]) -> Self:
        return cls(*(getattr(run, field.name) for field in fields(run)))

    def headline(self, label: str) -> Headline:
        """One headline figure, with its `value`, `unit` and 80% interval from `low` to `high`.

        Parameters
        ----------
        label
            As printed, or in lower case with underscores.

        Examples
        --------
        >>> popest.fertility("kanamari").headline("tfr_women").unit
        'children per woman'
        """
        headlines = self.result.headlines()
        renamed = [each for each in headlines if each.formerly == label]
        return (
            renamed[0] if renamed else ByTitle("headline", {h.label: h for h in headlines})[label]
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """All the numbers, by title; lower case with underscores also finds a title.

        Examples
        --------
        >>> popest.fertility("kanamari").tables()["five_methods"]["method"].tolist()
        ['iTFR', 'xTFR', 'iTFR+', 'xTFR+', 'bTFR']
        """
        return self.result.tables()

    def figures(self) -> dict[str, go.Figure]:
        """The charts of its report, as Plotly figures by title.

        Examples
        --------
        >>> figure = next(iter(popest.life_table("denmark").figures().values()))
        >>> type(figure).__name__
        'Figure'
        """
        figures: ByTitle[go.Figure] = ByTitle("figure")
        for chart in charts_of(self):
            title = chart.title + " (simulated)" * self.simulated
            figure = go.Figure(chart.figure).update_layout(
                title={"text": plain(title), "y": 0.98, "yanchor": "top"},
                margin={"t": 80},
                template="plotly_white",
            )
            count = sum(key.partition(" #")[0] == chart.title for key in figures)
            figures[f"{chart.title} #{count + 1}" if count else chart.title] = figure
        return figures

    def draws(self) -> Any:
        """Joint draws of its quantities, as ArviZ InferenceData, for intervals of your own.

        Raises
        ------
        InputError
            If the analysis makes no draws.

        Examples
        --------
        >>> posterior = popest.reconcile("sweden").draws().posterior
        >>> posterior["total_population"].dims
        ('chain', 'draw', 'year', 'sex')
        """
        if self.mcmc:
            inference = _from_netcdf(self.mcmc.netcdf)
        elif draws := self.result.draws():
            import arviz as az

            inference = az.from_dict(
                posterior={name: values[None] for name, (_, values) in draws.variables.items()},
                dims={name: list(axes) for name, (axes, _) in draws.variables.items()},
                coords={axis: list(labels) for axis, labels in draws.coordinates.items()},
            )
        else:
            raise InputError(f"{self.analysis.title} makes no draws. Its tables have all it finds.")
        inference.posterior.attrs["notes"] = " ".join(self.notes)
        return inference

    def report(self, path: str | PathLike[str]) -> Path:
        """Write one HTML file with its charts, notes, priors and sources, which opens offline.

        Parameters
        ----------
        path
            The file to write, which is also returned.

        Examples
        --------
        >>> popest.life_table("denmark").report("denmark.html").name
        'denmark.html'
        """
        return _write(path, to_report(self).encode())

    def workbook(self, path: str | PathLike[str]) -> Path:
        """Write an Excel workbook of its headlines, notes, tables, sources and settings.

        Parameters
        ----------
        path
            The file to write, which is also returned.

        Examples
        --------
        >>> pd.ExcelFile(popest.life_table("denmark").workbook("denmark.xlsx")).sheet_names[0]
        'Headlines'
        """
        return _write(path, to_workbook(self))

    def scenario(self, path: str | PathLike[str]) -> Path:
        """Write its place and settings as a file that its page and `popest run` repeat.

        Parameters
        ----------
        path
            The file to write, which is also returned.

        Examples
        --------
        >>> '"life_table"' in popest.life_table("denmark").scenario("denmark.json").read_text()
        True
        """
        return _write(path, Scenario.of(self).to_json().encode())

    def __repr__(self) -> str:
        notes = (note for note in self.notes if note.level != "background")
        return "\n".join(
            [
                self._heading(),
                fill(self.result.finding(), 100, initial_indent="  ", subsequent_indent="  "),
                *(f"  {headline}" for headline in self.result.headlines()),
                *(
                    fill(note, 100, initial_indent="  ! ", subsequent_indent="    ")
                    for note in notes
                ),
                f"  Tables: {', '.join(self.tables())}",
            ]
        )

    def _repr_html_(self) -> str:
        tables = html.escape(", ".join(self.tables()))
        return f"<b>{html.escape(self._heading())}</b>{to_summary(self)}<p>Tables: {tables}</p>"

    def _heading(self) -> str:
        return f"{self.title}, {self.place.year}" if self.analysis.uses_place else self.title


def _from_netcdf(content: bytes) -> Any:
    import arviz as az

    with tempfile.TemporaryDirectory() as folder, az.rc_context({"data.load": "eager"}):
        return az.from_netcdf(str(_write(Path(folder) / "draws.nc", content)))


def _write(path: str | PathLike[str], content: bytes) -> Path:
    Path(path).write_bytes(content)
    return Path(path)
