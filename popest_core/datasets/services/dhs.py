"""The DHS Program's survey estimates of total fertility, for countries and their regions."""

import io
from typing import TYPE_CHECKING

import pandas as pd

from popest_core.datasets.areas import plain_name
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.matching import country_in, country_names
from popest_core.datasets.reading.formats.dhs import TFR_INDICATOR, YEARS_BEFORE
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import figures
from popest_core.datasets.services.offer import NotFoundError, Offer, ServiceError
from popest_core.errors import InputError

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "KEN"

_ADDRESS = (
    f"https://api.dhsprogram.com/rest/dhs/data?indicatorIds={TFR_INDICATOR}"
    "&countryIds={code}&breakdown={breakdown}&perpage=5000&f=csv"
)
# ISO3 code and the program's own, for the countries that have had a survey.
_CODES = {
    pair[:3]: pair[4:]
    for pair in """
    AFG:AF AGO:AO ALB:AL ARM:AM AZE:AZ BDI:BU BEN:BJ BFA:BF BGD:BD BOL:BO BRA:BR BWA:BT CAF:CF
    CIV:CI CMR:CM COD:CD COG:CG COL:CO COM:KM CPV:CV DOM:DR ECU:EC EGY:EG ERI:ER ETH:ET GAB:GA
    GHA:GH GIN:GN GMB:GM GNQ:EK GTM:GU GUY:GY HND:HN HTI:HT IDN:ID IND:IA JOR:JO KAZ:KK KEN:KE
    KGZ:KY KHM:KH LBR:LB LKA:LK LSO:LS MAR:MA MDA:MB MDG:MD MDV:MV MEX:MX MLI:ML MMR:MM MOZ:MZ
    MRT:MR MWI:MW NAM:NM NER:NI NGA:NG NIC:NC NPL:NP PAK:PK PER:PE PHL:PH PNG:PG PRY:PY RWA:RW
    SDN:SD SEN:SN SLE:SL SLV:ES STP:ST SWZ:SZ TCD:TD TGO:TG THA:TH TJK:TJ TKM:TM TLS:TL TTO:TT
    TUN:TN TUR:TR TZA:TZ UGA:UG UKR:UA UZB:UZ VNM:VN YEM:YE ZAF:ZA ZMB:ZM ZWE:ZW
    """.split()  # noqa: SIM905
}


def offers(country: str) -> list[Offer]:
    if country not in _CODES:
        return []
    return [
        Offer(
            name=f"dhs-{country.lower()}",
            title=f"{country_names()[country]}, survey TFRs",
            country=country,
            producer="The DHS Program",
            licence="free with credit",
            nature="survey",
            description="Total fertility in the three years before each survey, for the country "
            "and its regions. No sampling errors are published with it.",
            contents=frozenset({"tfr", "surveys"}),
            by_hand=_ADDRESS.format(code=_CODES[country], breakdown="national"),
            build=_build,
            level=1,
        )
    ]


def _build(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    downloader.expect(2)
    rows, parts = _rows(offer, downloader, "national").assign(area_id=offer.country), []
    with downloader.optional("Regions"):
        regions = _rows(offer, downloader, "subnational")
        names = regions["CharacteristicLabel"].str.lstrip(". ")
        # Dots mark a region inside another. Where both have one name, the smaller is kept.
        regions = regions.assign(area_id=names.map(plain_name).str.replace(" ", "-"), name=names)
        regions = regions.sort_values("CharacteristicLabel", kind="stable")
        regions = regions.drop_duplicates(["area_id", "SurveyId"])
        listed = regions.drop_duplicates("area_id")[["area_id", "name"]].to_numpy()
        parts = [(area, name, "region", str(offer.country)) for area, name in listed]
        rows = pd.concat([rows, regions])
    year = rows["SurveyYear"].astype(int) - YEARS_BEFORE
    observations = pd.DataFrame(
        {
            "area_id": rows["area_id"],
            "year": year,
            # With fieldwork at mid-year, the middle of the three years is the start of this one.
            "date": year.astype(float),
            "source": rows["SurveyType"] + " " + rows["SurveyYear"],
            "method": "birth history",
            "tfr": rows["Value"].astype(float),
        }
    ).drop_duplicates(["area_id", "source"])
    official = observations.groupby(["area_id", "year"], as_index=False)["tfr"].mean()
    report = Report()
    report.warn(
        "Each survey's TFR is for the three years before it, and is dated at their middle. Regions "
        "are each survey's own: they can overlap, and change between surveys."
    )
    tables = {"tfr_observations": observations, "official_tfr": official.assign(sex="female")}
    return [figures.with_bundled_outlines(figures.assemble(offer, tables, parts, report))]


def _rows(offer: Offer, downloader: "Downloader", breakdown: str) -> pd.DataFrame:
    address = _ADDRESS.format(code=_CODES[str(offer.country)], breakdown=breakdown)
    file = downloader.get(address, f"{breakdown}.csv")
    rows = pd.read_csv(io.BytesIO(file.content), dtype=str, keep_default_na=False)
    rows = rows[(rows["IndicatorId"] == TFR_INDICATOR) & (rows["IsPreferred"] == "1")]
    if rows.empty:
        raise NotFoundError(f"It has no {breakdown} TFR for this country.")
    if {country_in([name]) for name in rows["CountryName"].unique()} - {offer.country, None}:
        raise ServiceError("It sent the figures of another country.")
    return rows


def beside_population(dataset: Dataset, surveys: Dataset) -> Dataset:
    """A country's populations with the surveys' TFRs, for the regions that have the same name."""
    country, table = str(surveys.manifest.country), dataset.areas.table
    whole = country if country in dataset.areas else dataset.areas.root
    inside = dataset.areas.descendants(whole)
    # A survey's region is the largest area of its name.
    by_name = dict(zip(inside["area_name"][::-1].map(plain_name), inside.index[::-1], strict=True))
    ids = {area: by_name.get(plain_name(name)) for area, name in surveys.areas.names.items()}
    ids[country] = whole if table.at[whole, "level"] == "country" else None
    if not any(ids.values()):
        raise InputError(f"The surveys have no region of {dataset.manifest.title}.")
    areas = pd.concat([table.loc[[whole]].assign(parent_id=""), inside])
    tables = {name: dataset.rows(name, areas.index.tolist()) for name in dataset.tables}
    for name, rows in surveys.tables.items():
        matched = rows.assign(area_id=rows["area_id"].astype(str).map(ids))
        tables[name] = matched.dropna(subset="area_id")
    others = [
        source.model_copy(update={"covers": covers})
        for source in dataset.manifest.sources
        if (covers := tuple(name for name in source.covers if name not in surveys.tables))
    ]
    title = dataset.manifest.title.replace(
        dataset.areas.name(dataset.areas.root), dataset.areas.name(whole), 1
    )
    changes = {
        "name": f"{dataset.manifest.name}-{surveys.manifest.name}",
        "title": f"{title}, with survey TFRs",
        "country": country,
        "sources": (*others, surveys.manifest.sources[0]),
        "notes": (*dataset.manifest.notes, *surveys.manifest.notes),
        "downloads": (*dataset.manifest.downloads, *surveys.manifest.downloads),
    }
    outlines = dataset.outlines[dataset.outlines.index.isin(areas.index)]
    return Dataset(
        dataset.manifest.model_copy(update=changes), areas.reset_index(), tables, outlines
    )
