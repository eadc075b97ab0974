"""Maps of areas that were reconciled together."""

from typing import Any

import pandas as pd

from popest_core.charts.chart import Chart
from popest_core.charts.maps import choropleth
from popest_core.datasets.place import Place


def area_map(
    place: Place, areas: pd.DataFrame, year: int, value: str, title: str, unit: str
) -> Chart:
    """One column of `Together.areas`."""
    rows = areas[(areas["year"].fillna(year) == year) & areas["area_id"].isin(place.in_view)]
    interval = (f"{value}_q10", f"{value}_q90")
    # An ordinary undercount must not take the darkest colour.
    reach = max(10.0, rows[value].abs().max())
    scale: dict[str, Any] = {"decimals": 1, "midpoint": 0, "colour_range": (-reach, reach)}
    return choropleth(place, rows, value, title=title, unit=unit, interval=interval, **scale)
