"""Each kind of pooling on a 2% sample of a count, against the estimates from the whole count.

python -m benchmarks.fertility_pooling
"""

import gzip
import json
import time

import numpy as np
import pandas as pd
from shapely.geometry import shape

from benchmarks.fertility_calibration import in_choosing_half
from benchmarks.fertility_data import WHOLE, read_reference, with_whole
from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings

SHARE = 0.02
KINDS = {"alone": FertilitySettings()} | {
    towards: FertilitySettings(pool="learned", pool_towards=towards)
    for towards in ("all", "parent", "neighbours")
}


def brazil() -> Dataset:
    """The municipalities of the 2010 census inside their states, with outlines."""
    population = read_reference("brazil/census_population_municipalities_2010.csv.gz")
    ids = pd.Series(population["area_id"].unique())
    areas = pd.concat(
        pd.DataFrame({"area_id": codes, "area_name": codes, "level": level, "parent_id": parents})
        for codes, level, parents in (
            ([WHOLE], "country", ""),
            (ids.str[:2].unique(), "state", WHOLE),
            (ids, "municipality", ids.str[:2]),
        )
    )
    with gzip.open(REFERENCE_DATA / "brazil/municipalities_2010.geojson.gz") as file:
        outlines = pd.Series({f["id"]: shape(f["geometry"]) for f in json.load(file)["features"]})
    manifest = Manifest(name="brazil-2010", title="Brazil, 2010", country="BRA")
    return Dataset(manifest, areas, {"population": with_whole(population)}, outlines)


def thinned(dataset: Dataset, seed: int = 1) -> Dataset:
    """Each child and each adult is kept by chance."""
    rows = dataset.tables["population"]
    kept = np.random.default_rng(seed).binomial(rows["population"].round().astype(int), SHARE)
    tables = {"population": rows.assign(population=kept)}
    return Dataset(dataset.manifest, dataset.areas.table.reset_index(), tables, dataset.outlines)


def municipalities(dataset: Dataset, settings: FertilitySettings) -> tuple[pd.DataFrame, float]:
    """Their estimates, and the seconds of CPU that these took."""
    place, start = Place.of(dataset, level="municipality"), time.process_time()
    table = estimate_tfr(dataset, place.in_view, [place.year], settings)
    return table.set_index("area_id"), time.process_time() - start


def compare(dataset: Dataset) -> pd.DataFrame:
    truth, sample = municipalities(dataset, KINDS["alone"])[0]["tfr"], thinned(dataset)
    fits = {kind: municipalities(sample, settings) for kind, settings in KINDS.items()}
    largest = pd.DataFrame({"cluster": [dataset.areas.lineage(area)[1] for area in truth.index]})
    estimated = truth.notna() & fits["alone"][0]["tfr"].notna()
    parts = {"all": estimated, "held out": estimated & ~in_choosing_half(largest).to_numpy()}
    return pd.DataFrame(
        {
            (part, kind): {
                "areas": rows.sum(),
                "mean_error": (table["tfr"] - truth)[rows].abs().mean(),
                "covered_%": 100 * truth.between(table["q10"], table["q90"])[rows].mean(),
                "cpu_seconds": seconds,
            }
            for part, rows in parts.items()
            for kind, (table, seconds) in fits.items()
        }
    ).T


def main() -> None:
    whole_brazil = brazil()
    for dataset in (whole_brazil, load_bundled("italy")):
        print(dataset.manifest.title, compare(dataset).round(3), sep="\n")
    seconds = municipalities(whole_brazil, KINDS["neighbours"])[1]
    print(f"Brazil's whole count, with finding the neighbours: {seconds:.1f} s of CPU")


if __name__ == "__main__":
    main()
