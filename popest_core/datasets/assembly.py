"""From the readings of one or more files to long tables, and from those to a dataset."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
import shapely

from popest_core.datasets.area_sums import by_column, with_sums
from popest_core.datasets.areas import plain_name
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.hierarchy import Hierarchy
from popest_core.datasets.manifest import Manifest, Nature, Source
from popest_core.datasets.matching import (
    Recognition,
    country_in,
    country_names,
    plain_code,
    recognise,
)
from popest_core.datasets.nesting import area_profiles, yearly_totals
from popest_core.datasets.outlining import with_first_level_outlines
from popest_core.datasets.reading.area_labels import TOTAL
from popest_core.datasets.reading.doubts import raise_doubts
from popest_core.datasets.reading.layout import Layout
from popest_core.datasets.reading.long_tables import long_tables
from popest_core.datasets.reading.pipeline import Reading
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.reading.sums import adds_up
from popest_core.datasets.reading.tidy import tidy
from popest_core.datasets.redrawn import (
    find_changes,
    join_tables,
    joined_names,
    report_changes,
    resolve_joins,
)
from popest_core.datasets.tables import SCHEMAS
from popest_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Joined:
    """The figures of some files, each counted once, for the files' own areas only."""

    tables: dict[str, pd.DataFrame]
    areas: pd.DataFrame
    title: str
    # The country that the files' titles or names give.
    country: str | None
    reference_dates: dict[int, date]
    # Whether the files name no area at all.
    unnamed: bool
    simulated: bool
    # The areas that the user joins, by the id of the area that they make. Not yet added up.
    joins: dict[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> dict[str, str]:
        own = dict(self.areas[["area_id", "area_name"]].to_numpy())
        return own | joined_names(self.joins, own)


@dataclass(frozen=True)
class Facts:
    """What the user says about the data; what is left empty is taken from the files."""

    title: str = ""
    country: str | None = None
    nature: Nature = "unstated"
    producer: str = ""
    licence: str = ""
    reference_dates: Mapping[int, date] = field(default_factory=dict)


def join_readings(readings: Sequence[Reading], report: Report) -> Joined:
    titled = [
        country_in(r.caption) or _country_of_p_codes(r.areas) or country_in([r.file.stem])
        for r in readings
    ]
    areas, renamings = _shared_areas(readings, titled)
    frames = []
    for reading, renaming in zip(readings, renamings, strict=True):
        own = reading.records["area_id"].astype("category")
        codes = pd.Index(areas["area_id"]).get_indexer(own.cat.categories.map(renaming))
        ids = pd.Categorical.from_codes(codes[own.cat.codes], pd.Index(areas["area_id"]))
        frames.append(reading.records.assign(area_id=ids))
    records = pd.concat(frames, ignore_index=True).astype({"source": "category"})
    layouts = [reading.layout for reading in readings]
    shared = Layout(
        prorate=any(layout.prorate for layout in layouts),
        allow_gaps=any(layout.allow_gaps for layout in layouts),
        accept=tuple({doubt for layout in layouts for doubt in layout.accept}),
    )
    tables = long_tables(tidy(records, shared, report), report)
    if not tables:
        raise InputError(
            f"{readings[0].file.name} has only totals, with no figures by age. Give a table by age."
        )
    raise_doubts(readings, titled, tables, shared, report)
    with_figures = set().union(*(table["area_id"].unique() for table in tables.values()))
    if len(empty := areas.loc[~areas["area_id"].isin(with_figures), "area_name"]):
        report.warn(f"There are no figures by age for {quoted(empty)}.")
    countries = set(titled) - {None}
    return Joined(
        tables,
        areas,
        _common_title(readings),
        countries.pop() if len(countries) == 1 else None,
        {year: day for reading in readings for year, day in reading.reference_dates.items()},
        all(reading.areas["area_id"][0] == "" for reading in readings) and not any(titled),
        any(reading.simulated for reading in readings),
        resolve_joins([join for layout in layouts for join in layout.joins], areas, report),
    )


def _country_of_p_codes(areas: pd.DataFrame) -> str | None:
    """The country that OCHA's tables name as the largest area. Georgia's counties have digits."""
    largest = {within[0] if within else "" for within in areas["within"]}
    p_coded = areas["area_id"].str.fullmatch(r"[A-Z]{2,3}\d+").all()
    return country_in(list(largest)) if p_coded and len(largest) == 1 else None


def _common_title(readings: Sequence[Reading]) -> str:
    first, *others = (re.split(r"[\s_]+", reading.file.stem) for reading in readings)
    shared = [word for word in first if all(word in other for other in others)]
    return " ".join(shared or first)[:60].strip() or "Your data"


def _shared_areas(
    readings: Sequence[Reading], titled: Sequence[str | None]
) -> tuple[pd.DataFrame, list[dict[str, str]]]:
    """One list of areas for all the files, and each file's ids in it."""
    listed = []
    for position, (reading, country) in enumerate(zip(readings, titled, strict=True)):
        areas = reading.areas.assign(file=position, own_id=reading.areas["area_id"])
        whole = areas["area_id"].isin(["", TOTAL])
        if country and not areas["area_name"].eq(country_names()[country]).any():
            areas.loc[whole, ["area_id", "area_name"]] = country_names()[country]
        listed.append(areas)
    areas = pd.concat(listed, ignore_index=True)
    unnamed = areas["area_id"] == ""
    if unnamed.any():
        named = areas[~unnamed].drop_duplicates("area_id")
        if len(named) > 1:
            raise InputError(
                f"{readings[areas['file'][unnamed.idxmax()]].file.name} names no area, and the "
                "other files have several. Say which area it is for."
            )
        for column in ("area_id", "area_name"):
            areas.loc[unnamed, column] = (
                named[column].iloc[0] if len(named) else _common_title(readings)
            )
    areas["area_id"] = _restore_zeros(areas)
    if len(readings) > 1:
        areas["area_id"] = _ids_across_files(areas)
    renamings = [dict(own[["own_id", "area_id"]].to_numpy()) for _, own in areas.groupby("file")]
    areas = areas.sort_values("coded", ascending=False, kind="stable")
    return areas.drop_duplicates("area_id", ignore_index=True), renamings


def _restore_zeros(areas: pd.DataFrame) -> pd.Series:
    """Give back the leading zeros that a spreadsheet took from official codes."""
    ids = areas["area_id"]
    if not (ids.str.isdecimal() & areas["coded"]).any() or ids.str.startswith("0").all():
        return ids
    places = recognise(areas.drop_duplicates("area_id")).places
    official = {
        area: place for area, (_, place) in places.items() if area.zfill(len(place)) == place
    }
    return ids.map(lambda area: official.get(area, area))


def _ids_across_files(areas: pd.DataFrame) -> pd.Series:
    """A name in one file is the code that goes with it in another; 6001 is 06001."""
    ids, names = areas["area_id"], areas["area_name"].map(plain_name)
    key = ids.map(plain_code).where(areas["coded"], ids.map(plain_name))
    # Codes that differ only in their zeros within one file, such as 01 and 001, are two areas.
    clash = key.isin(key[pd.concat([areas["file"], key], axis=1).duplicated()])
    ids = ids.where(clash, ids.groupby(key).transform(lambda same: max(same, key=len)))
    coded = pd.DataFrame({"name": names, "id": ids})[areas["coded"]].drop_duplicates()
    by_name = coded.drop_duplicates("name", keep=False).set_index("name")["id"]
    return ids.where(areas["coded"], names.map(by_name).astype(ids.dtype).fillna(ids))


def build_dataset(joined: Joined, facts: Facts, report: Report) -> Dataset:
    """The dataset, with its areas in a tree, the larger ones summed, and bundled outlines."""
    recognition = recognise(joined.areas, facts.country)
    if not recognition.places:
        recognition = Recognition(facts.country or joined.country)
    totals = yearly_totals(joined.tables)
    profiles = area_profiles(joined.tables, totals)
    hierarchy = Hierarchy(joined.areas, recognition, profiles, totals, report)
    nodes = hierarchy.nodes
    known = {area: node.known for area, node in nodes.items() if node.known}
    for area, members in joined.joins.items():
        hierarchy.join(area, joined.names[area], members)
    areas = hierarchy.table()
    added = [area for area, node in nodes.items() if node.summed]
    tables = sum_larger_areas(
        join_tables(joined.tables, joined.joins, report), areas, added, report
    )
    summed = set().union(*(table["area_id"].unique() for table in tables.values())) & set(added)
    whole_first = sorted(added, key=lambda area: bool(nodes[area].parent))
    sums = [nodes[area].name for area in whole_first if area in summed]
    notes = list(report.warnings)
    if sums:
        text = (
            f"The figures for {quoted(sums)} are sums of their areas in the file, without any "
            "that it lacks."
        )
        report.note(text)
        # "Sum of 5 areas" says so itself.
        notes += [text] * any(not name.startswith("Sum of") for name in sums)
    empty = areas["area_id"].isin(set(added) - summed) & areas["area_name"].str.startswith("Sum of")
    areas.loc[empty, "area_name"] = "All areas"

    layers = list(dict.fromkeys(layer for layer, _ in known.values()))
    shapes = {layer: layer.outlines().to_dict() for layer in layers}
    outlines = {
        area: shapes[layer][place]
        for area, (layer, place) in known.items()
        if place in shapes[layer]
    }
    for area, members in joined.joins.items():
        if pieces := [outlines.pop(member) for member in members if member in outlines]:
            outlines[area] = shapely.union_all(shapely.make_valid(pieces))
    root = next(node for node in nodes.values() if not node.parent)
    own = Source(
        covers=tuple(tables),
        producer=facts.producer or "Your own file",
        licence=facts.licence or "not stated",
    )
    title = facts.title or joined.title
    manifest = Manifest(
        name=plain_name(title).replace(" ", "-") or "data",
        title=title,
        nature="simulated" if joined.simulated else facts.nature,
        country=facts.country
        or root.country
        or (None if any(n.country for n in nodes.values()) else hierarchy.country),
        sources=(own, *dict.fromkeys(layer.credit for layer in layers)),
        reference_dates={**joined.reference_dates, **facts.reference_dates},
        notes=tuple(notes),
    )
    dataset = Dataset(manifest, areas, tables, pd.Series(outlines, dtype=object))
    return with_first_level_outlines(dataset, report)


def sum_larger_areas(
    tables: Mapping[str, pd.DataFrame], areas: pd.DataFrame, added: Sequence[str], report: Report
) -> dict[str, pd.DataFrame]:
    """Sums for the `added` areas, and for others that lack a count but are known to be sums."""
    parents, totals = areas.set_index("area_id")["parent_id"], yearly_totals(tables)
    if totals.empty:
        return dict(tables)
    profiles = area_profiles(tables, totals)
    parts = parents[parents != ""].groupby(parents).groups
    proved = [area for area in parts if adds_up(area, list(parts[area]), profiles)]
    changes = []
    if "population" in tables and added:
        changes = find_changes(totals[totals.index.isin(parents.index)], parents)
        report_changes(changes, areas.set_index("area_id")["area_name"], report)
    redrawn = totals.loc[sorted({area for c in changes if c.redrawn for area in c.areas})]

    def unborn(year: int) -> pd.Index:
        nearest = min(redrawn.columns, key=lambda census: abs(int(census) - year))
        return redrawn.index[redrawn[nearest].isna()]

    to_sum, sizes = [*added, *proved], totals.mean(axis=1)

    def add_up(table: pd.DataFrame, count: str) -> pd.DataFrame:
        return with_sums(table, count, parents, to_sum, sizes, report, unborn)

    return {
        name: by_column(name, table, add_up) if SCHEMAS[name].summed else table
        for name, table in tables.items()
    }
