"""Small tables printed in the papers whose methods popest implements."""

import pandas as pd

from popest_core.errors import InputError
from popest_core.paths import DATA_FOLDER

# Each table's credit. docs/data-credits.md describes the columns.
PAPER_CREDITS = {
    "species": "Hauer and Schmertmann (2020), table 2",
    "nigeria_source_errors": "Liu and Raftery (2018), table 2",
    "brazil_heaping": "Borges (2018), tables 4.4, B.1 and B.2, from IBGE's censuses",
    "brazil_undercount": "Borges (2018), tables 4.2 and 4.3, from IBGE",
    "sweden_accounts": "Borges (2018), table 3.5",
}


def paper_table(name: str) -> pd.DataFrame:
    if name not in PAPER_CREDITS:
        names = ", ".join(PAPER_CREDITS)
        raise InputError(f"There is no paper table '{name}'. Choose from {names}.")
    return pd.read_csv(DATA_FOLDER / "papers" / f"{name}.csv")
