import pandas as pd

from popest_core.core.catalogue import find_analysis
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.vital_rates.age_tables import as_table
from popest_core.methods.vital_rates.analysis import PAGE

ANALYSES = PAGE.analyses
COMPLETENESS = find_analysis("completeness")
LIFE_TABLE = find_analysis("life_table")
TOPALS = find_analysis("topals")
MODEL_LIFE_TABLE = find_analysis("model_life_table")
HOUSEHOLD_DEATHS = find_analysis("household_deaths")
CHILD_SURVIVAL = find_analysis("child_survival")
ORPHANHOOD = find_analysis("orphanhood")
PF_RATIO = find_analysis("pf_ratio")
RESIDUAL_MIGRATION = find_analysis("residual_migration")
MIGRATION_RATES = find_analysis("migration_rates")


def example(method):
    address = method.example
    return Place.of(load_bundled(address.data), address.area, address.year)


def run(method, place=None, table=None, **settings):
    """A method on its example, a bundled dataset or a place, with any columns as its table."""
    if isinstance(place, str):
        place = Place.of(load_bundled(place))
    if table is not None:
        columns = {name: pd.Series(list(cells), dtype=float) for name, cells in table.items()}
        settings["table"] = as_table(pd.DataFrame(columns))
    return method.run(place or example(method), method.settings_type(**settings))


def figure(result, label):
    return next(headline for headline in result.headlines() if headline.label == label)
