import pytest

from benchmarks.reconcile_data import brazil
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place


@pytest.fixture(scope="session")
def brazil_censuses(reference_data):
    return brazil(reference_data)


@pytest.fixture(scope="session")
def morocco():
    return Place.of(load_bundled("morocco"))


@pytest.fixture(scope="session")
def sweden():
    return Place.of(load_bundled("sweden"))


@pytest.fixture(scope="session")
def paraiba(brazil_censuses):
    """Makes Paraíba's place, with some tables changed by a function or, by None, left out."""

    def make(manifest=None, **changes):
        tables = {name: brazil_censuses.rows(name, ["25"]) for name in brazil_censuses.tables}
        for name, change in changes.items():
            tables[name] = change(tables[name]) if change else tables[name].iloc[:0]
        described = brazil_censuses.manifest.model_copy(update=manifest)
        return Place.of(Dataset(described, brazil_censuses.areas.table.reset_index(), tables), "25")

    return make
