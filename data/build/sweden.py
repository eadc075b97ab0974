"""Sweden's women, 1975 to 1980: the accounts on which Borges (2018) tests his model."""

from datetime import date

import pandas as pd

from data.build.steps import check, save, with_spans
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source
from popest_core.datasets.paper_examples import paper_table

MANIFEST = Manifest(
    name="sweden",
    title="Sweden, women in 1975 and 1980",
    nature="register",
    country="SWE",
    sources=(
        Source(
            covers=("population", "cohort_flows"),
            producer="Borges (2018), table 3.5",
            licence="published figures",
        ),
    ),
    reference_dates={year: date(year, 1, 1) for year in (1975, 1980)},
    notes=(
        "Women only, with the births of girls only. The flows carry each cohort exactly from 1975 "
        "to 1980, but for the four women aged 105 or more in 1975, whom the table does not follow.",
    ),
)


def main() -> None:
    table = with_spans(paper_table("sweden_accounts")).assign(area_id="SWE", sex="female")
    entering = table["population_1975"].shift(fill_value=table["births"].sum())
    expected = entering - table["deaths"] + table["net_migrants"]
    check("Cohorts that do not balance", (expected != table["population_1980"]).sum(), 0)

    years = [table.assign(year=y, population=table[f"population_{y}"]) for y in (1975, 1980)]
    tables = {"population": pd.concat(years), "cohort_flows": table.assign(year=1980)}
    areas = pd.DataFrame([{"area_id": "SWE", "area_name": "Sweden", "level": "country"}])
    save(Dataset(MANIFEST, areas, tables))


if __name__ == "__main__":
    main()
