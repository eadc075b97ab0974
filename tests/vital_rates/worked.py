"""What the cases worked by hand share."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
from pytest import approx

from popest_core import Place, analyse, open_source

Z80, Z90 = NormalDist().inv_cdf(0.9), NormalDist().inv_cdf(0.95)


def kenya():
    return Place.of(open_source("world"), "KEN", 2010)


def published(name):
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), comment="#")


def cells(columns):
    return {name: tuple(map(float, column)) for name, column in columns.items()}


def worked(name, table=None, **settings):
    """An analysis of typed columns or, without any, of Kenya's simulated figures."""
    return analyse(name, kenya(), table=table and cells(table), **settings).result


def columns(result, title):
    return {name: column.to_numpy() for name, column in result.tables()[title].items()}


def assert_lognormal(line, *relative_errors):
    """The headline's 80% interval is that of these independent errors."""
    reach = Z80 * np.linalg.norm(relative_errors)
    assert np.log([line.low / line.value, line.high / line.value]) == approx([-reach, reach])
