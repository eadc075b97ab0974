"""The bundled UN rates against published period figures: python -m benchmarks.rates_accuracy.

Constants were chosen on every other country with death rates, by ISO3 code; this reports the rest.
"""

import numpy as np
import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.un_bundled import BUNDLED, histories
from popest_core.demography.dates import dates_and_weights, interpolate
from popest_core.demography.life_tables import life_table
from popest_core.demography.rate_schedules import DEATH_AGES, SEXES

WORLD = load_bundled("world")
STARTS = np.arange(1950, 2020, 5)
WPP_2024 = REFERENCE_DATA.parent / "services" / "wpp2024"


def interpolated(table: str, country: str, dates: Floats) -> Floats:
    """Straight lines through every tenth year, for comparison."""
    known, rates = histories(WORLD, table)[country]
    if table == "migration_rates":
        return interpolate(dates, known, rates)[:, 0]
    return np.exp(interpolate(dates, known, np.log(rates))).reshape(len(dates), 2, -1)


def ours(table: str, country: str, dates: Floats) -> Floats:
    return (BUNDLED.mortality if table == "death_rates" else BUNDLED.migration)(country, dates)


METHODS = {"interpolated": interpolated, "popest": ours}


def period_means(method: str, table: str, countries: list[str], starts: Floats) -> Floats:
    periods = [dates_and_weights((start, start + 5)) for start in starts]
    return np.array(
        [
            [np.tensordot(share, METHODS[method](table, each, at), 1) for at, share in periods]
            for each in countries
        ]
    )


def life_expectancy(rates: Floats) -> Floats:
    tables = [life_table(DEATH_AGES, rates[..., row, :], sex) for row, sex in enumerate(SEXES)]
    return np.stack([table.life_expectancy[..., 0] for table in tables], axis=-1)


def codes(countries: list[str]) -> pd.Series:
    return WORLD.areas.table.loc[countries, "code"].astype(int)


def of_2019(name: str, value: str, countries: list[str], *more: str) -> Floats:
    rows = pd.read_csv(REFERENCE_DATA / f"world/{name}_wpp2019.csv").query(
        "period_start in @STARTS"
    )
    wide = rows.pivot_table(value, "area_id", ["period_start", *more])
    return wide.reindex(codes(countries)).to_numpy()


def of_2024(name: str, countries: list[str]) -> pd.DataFrame:
    return pd.read_csv(WPP_2024 / f"{name}.txt", sep="\t", index_col=0).loc[codes(countries)]


def mortality_errors(method: str, countries: list[str]) -> dict[str, Floats]:
    """In years of life expectancy, by country, period and sex."""
    earlier = of_2019("life_expectancy", "e0", countries, "sex").reshape(len(countries), -1, 2)
    periods = [f"{start}-{start + 5}" for start in STARTS]
    by_sex = [of_2024(name, countries)[periods].to_numpy() for name in ("mxF5", "mxM5")]
    latest = np.reshape(by_sex, (2, len(countries), len(DEATH_AGES), -1)).transpose(1, 3, 0, 2)
    # Periods run from July to July.
    found = life_expectancy(period_means(method, "death_rates", countries, STARTS + 0.5))
    return {"WPP 2019": found - earlier, "WPP 2024": found - life_expectancy(latest)}


def migration_errors(method: str, countries: list[str]) -> dict[str, Floats]:
    """Per 1,000 a year, by country and period."""
    people = np.array([histories(WORLD, "population")[each][1].sum(axis=1) for each in countries])
    lived = 2.5 * (people[:, :-1] + people[:, 1:])[:, : len(STARTS)]
    yearly = 1000 * of_2024("migration", countries)[[str(y) for y in range(1950, 2021)]].to_numpy()
    july_to_july = (yearly[:, :-1] + yearly[:, 1:]) / 2
    published = {
        "WPP 2019": of_2019("net_migration", "net_migrants", countries),
        "WPP 2024": july_to_july.reshape(len(countries), -1, 5).sum(axis=2),
    }
    rates = period_means(method, "migration_rates", countries, STARTS + 0.5)
    return {name: 1000 * (rates - migrants / lived) for name, migrants in published.items()}


def report(title: str, errors: dict[str, Floats]) -> None:
    for revision, every in errors.items():
        for span, error in (("1950-2020", every), ("2015-2020", every[:, -1])):
            print(
                f"{title}, against {revision}, {span}: mean error {np.nanmean(abs(error)):.2f}, "
                f"median {np.nanmedian(abs(error)):.2f}, bias {np.nanmean(error):+.2f}"
            )


def main() -> None:
    covered = sorted(histories(WORLD, "death_rates"))
    held_out = covered[1::2]
    countries = WORLD.areas.table.query("level == 'country'").index
    others = [c for c in countries if c not in covered and BUNDLED.covers("migration_rates", c)]
    print(f"{len(held_out)} countries held out, and {len(others)} without death rates")
    for method in METHODS:
        report(f"Life expectancy, {method}", mortality_errors(method, held_out))
        report(f"Net migration, {method}", migration_errors(method, held_out))
        mexico = life_expectancy(METHODS[method]("death_rates", "MEX", np.array([2018.0])))[0, 1]
        syria = period_means(method, "migration_rates", ["SYR"], np.array([2010.5, 2015.5])).mean()
        print(f"Mexican men, 2018: {mexico:.1f}. Syria, 2010-2020: {1000 * syria:+.1f} per 1,000")
    report("Net migration without death rates", migration_errors("popest", others))


if __name__ == "__main__":
    main()
