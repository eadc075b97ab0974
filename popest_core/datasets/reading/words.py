"""The words of population tables, as patterns that apply to folded text.

Those for ages, sexes, totals and unknowns are in `data/words.csv`. The technical terms here are
English, Portuguese, Spanish and French, and that table adds other languages to them.
"""

import re

from popest_core.datasets.reading.vocabulary import fold as fold
from popest_core.datasets.reading.vocabulary import listed, spaced, unspaced


def heading_words(text: str) -> str:
    """A heading as plain words: 'AgeGrpStart' and 'age_grp_start' come out the same."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spaced(text))
    return " ".join(re.findall(r"[^\W_]+|%", fold(apart)))


def _any(*alternatives: str, meaning: str = "") -> re.Pattern[str]:
    """These whole words, and the table's for a meaning; digits and underscores may touch them."""
    whole = "|".join((*alternatives, listed(meaning)) if meaning else alternatives)
    inside = "".join(f"|{word}" for word in unspaced(meaning)) if meaning else ""
    return re.compile(rf"(?<![^\W\d_])(?:{whole})(?![^\W\d_]){inside}")


FEMALE = _any(meaning="female")
MALE = _any(meaning="male")
BOTH_SEXES = _any(meaning="both sexes")
UNKNOWN = _any(meaning="unknown")
TOTAL = _any(meaning="total")
AGE = _any(meaning="age")
OPEN_GROUP = _any(meaning="open group")
SEX = _any(meaning="sex")
YEAR = _any(meaning="year")
INFANTS = _any(meaning="infants")
AREA = _any(
    "areas?|countr(?:y|ies)|count(?:y|ies)|states?|(?:sub)?regions?|provinces?|districts?|geo",
    "geography|geographic|geopolitical|borough|location|loc|places?|territor\\w+|municip\\w+|city|town|village|ward",
    "parish|tract|authority|nuts|lau|economy|entity|pais(?:es)?|regiao|regiones|uf|estados?",
    "federacao|provincias?|distritos?|concelhos?|freguesias?|(?:meso|micro)rregiao|local",
    "entidad|departamentos?|comunas?|comunidad(?:es)?|canton|localidad|pays|departements?",
    "communes?|territoire|comune|regione|(?:st|cty)name|libgeo|zone|ent|mun|dep|reg|lad",
    "cntry|ctry|cnty",
    meaning="area",
)
CODE = _any(
    "iso[23]c",
    "id|codes?|cod|codigo|codice|cd|cve|clave|geoid|fips|iso|ibge|codgeo|geocode|m49|genc|ubigeo",
    "pcode",
    meaning="code",
)
NAME = _any("names?|nome|nombre|nom|label|labels|libelle", meaning="name")
# Columns that never tell figures apart.
REMARK = _any(
    "notes?|footnotes?|notas?|flags?|status|symbol|index|sort|parent|sumlev|level|nivel|vector",
    "coordinate|terminated|decimals|dguid|dataflow|structure|update|(?:uom|scalar) id|loc ?type",
    meaning="remark",
)
# Headings of columns that divide people otherwise than by area, sex and age.
BREAKDOWN = _any(
    "population groups?",
    "variant|scenario|race|raca|raza|cor|ethnic\\w*|origin|hispanic|marital|civil|matrimonial",
    "nationalit\\w+|nacionalidade?|citizen\\w*|relig\\w+|educat\\w+|situacao|condicao|milieu",
    "urban\\w*|cause|causa|record type|reliability|source|method|type|tipo|revision|birthplace",
    "of birth|de nascimento|de nacimiento|de naissance|direction|month|mes|mois|quarter",
    meaning="breakdown",
)
# Their commonest categories.
CATEGORY = _any(
    "urban[oae]?s?|urbaine?s?|rural(?:es?)?|rurais|present|absent|married|widowed",
    "divorced|casad[oa]s?|solte[ir]+[oa]s?|celibataires?|maries|foreign\\w*|extranjer[oa]s?",
    "estrangeir[oa]s?|etrangers?|de jure|de facto|(?:low|medium|high) variant|white|black|hispanic",
    "cabeceras?",
    meaning="category",
)

SHARE = _any(
    "percent\\w*|per cent|pct|pc|porcent\\w*|percentu\\w+|pourcent\\w*|share|propor\\w+|prop"
)
# In order: the first that matches names the measure.
MEASURES = {
    "q5_low": _any("(?:q5|5q0|u5mr)[ _]low(?:er)?(?:[ _]95)?"),
    "q5_high": _any("(?:q5|5q0|u5mr)[ _](?:high|upper)(?:[ _]95)?"),
    "q5": _any(
        "q5|5q0|u5mr|under[ _-]?(?:5|five)[ _]mortality(?: rates?)?|child[ _]mortality(?: rates?)?",
        "mortality rate,? under[ -]5|(?:taxa de )?mortalidade (?:na infancia|ate 5 anos)",
        "(?:tasa de )?mortalidad (?:en la ninez|(?:de|en) menores de 5 anos)",
        "(?:taux de )?mortalite (?:infanto-juvenile|des moins de 5 ans)",
    ),
    "tfr": _any("tfr|total fertility(?: rates?)?|taxa de fecundidade total|tgf|isf"),
    "fertility_rate": _any(
        "asfr|fertility[ _]rates?|ta[sx]as? (?:especificas? )?de fecundidade?|taux de fecondite"
    ),
    "death_rate_se": _any("death_rate_se"),
    "death_rate": _any(
        "n?mx|m\\(x(?:, ?n)?\\)|(?:central )?(?:death|mortality)[ _]rates?|taux de mortalite",
        "ta[sx]as? (?:especificas? |central )?de mortalidade?",
    ),
    "qx": _any("n?qx|q\\(x(?:, ?n)?\\)|probability of dying|probabilidade?s? de (?:morte|muerte)"),
    "lx": _any("lx|l\\(x\\)|survivors|sobreviv(?:i?entes)|survivants"),
    "ex": _any("ex(?![ -]\\w)|e\\(x\\)"),
    "other": _any(
        "ratio|e_?\\d\\d?(?![\\d_-])",
        "razao|razon|rapport|relacion|median[aeo]?|mean|media|moyen(?:ne)?|average|index|indice",
        "rates?|ta[sx]as?|taux|change|growth|varia(?:cao|cion|tion)|densi\\w+|margin of error|moe",
        "expectancy|esperan[cz][ae]|n?[ad]x|nlx|tx|n?[ps]x|ever[ _]born|migra\\w+|households",
        "infant[ _]mortality|dependency|masculini\\w+",
        meaning="not a count",
    ),
    "deaths": _any(
        "deaths?|obitos?|mortes|defunciones|muertes|deces|decessi|morti", meaning="deaths"
    ),
    "births": _any(
        "(?:live[ _]?)?births(?:_last_12_months)?|nascimentos?|nascim|nascidos(?: vivos)?",
        "nacimientos|nacidos(?: vivos)?|naissances(?: vivantes)?|nati",
        meaning="births",
    ),
    "population": _any(
        "populations?|pop|popest(?:imate)?|populacao|poblacion|pob|pobtot|popolazione|bevolkerung",
        "habitant[e]?s|inhabitants|exposures?|children|criancas|enfants",
        meaning="population",
    ),
}
FIGURES = _any(
    "values?|valor(?:es)?|valeurs?|obs|observation|counts?|numbers?|nb|nr|n|numero|effectifs?",
    "persons?|people|pessoas|personas|personnes|estimates?|cantidad|quantidade",
    meaning="figures",
)

_THOUSAND = r"1[ ,.]?000(?![ ,.]?\d)"
SCALES = {
    1e-5: re.compile(r"\b(?:per|por|pour) 100[ ,.]?000(?: live births)?"),
    1e-3: re.compile(
        rf"‰|\b(?:per|por|pour)[ _](?:{_THOUSAND}|thousand|mil+e?\b)(?: [a-z]+){{0,2}}"
    ),
    1e3: re.compile(
        r"\b(?:thousands?|milhares|milliers|millares|migliaia|ths)\b|\ben miles\b|\(miles\b|^miles$"
        rf"|\bmiles de\b|\bmil (?:pessoas|habitantes)|(?<!\d)['’]000s?|\(000'?s?\)|\bin 000s?"
        rf"|(?:\bx ?|\bin |\(){_THOUSAND}(?!\s*[-–])|{_any(meaning='thousands').pattern}"
    ),
    1e4: _any(meaning="ten thousands"),
    1e6: re.compile(r"\b(?:in|en|em) (?:millions?|millones|milhoes)\b|\(millions?\)|^millions$"),
}

# Words that say nothing about which figures these are.
FILLER = _any(
    "of|by|and|in|at|on|as|the|for|to|de|del|da|do|dos|das|des|du|la|le|les|los|las|e|y|et|a|au|em",
    "en|por|par|segundo|segun|selon|x|groups?|grupos?|groupes?|faixas?|tramos?|classe?s?|old|ans",
    "resident[e]?s?|single|five|quinquena\\w+|quinquenn\\w+|simples?|census|censo|recensement",
    "table(?:au)?|tabela|tabla|cuadro|continued|cont|contd|units?|yr|mid|completed|revolus",
    meaning="filler",
)
