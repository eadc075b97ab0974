"""The words of population tables, in English, Portuguese, Spanish and French.

The commonest Italian and German ones are here too. Patterns apply to folded text.
"""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case without accents, letter for letter, so that positions still match `text`."""
    if text.isascii():
        return text.lower()
    return "".join(unicodedata.normalize("NFD", letter)[0].lower()[0] for letter in text)


def heading_words(text: str) -> str:
    """A heading as plain words: 'AgeGrpStart' and 'age_grp_start' come out the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", fold(spaced)))


def _any(*alternatives: str) -> re.Pattern[str]:
    """Whole words; digits and underscores may touch them."""
    return re.compile(rf"(?<![^\W\d_])(?:{'|'.join(alternatives)})(?![^\W\d_])")


FEMALE = _any(
    "females?|fem|wom[ae]n|girls|mulher(?:es)?|feminin[oae]?s?|mujer(?:es)?|femenin[oa]s?",
    "femmes?|filles|femmine|donne|weiblich|frauen",
)
MALE = _any(
    "males?|men|boys|masc|home[mn]s?|masculin[oae]?s?|hombres?|varon(?:es)?|hommes?|garcons",
    "maschi|uomini|mannlich|manner",
)
BOTH_SEXES = _any(
    "both[ _]*(?:sexes|genders)?|all[ _](?:sexes|genders)|ambos(?: os| los)?(?: sexos)?",
    "(?:les )?deux sexes|sexes reunis|btsx|mf|hm",
)
UNKNOWN = _any(
    "unk(?:nown)?|not[ _](?:stated|known|specified|reported)|unspecified|unstated|ns|n/s|dk",
    "ign(?:orad[oa]s?)?|(?:nao|sem) (?:declara|informa|especifica)\\w*|desconhecid[oa]",
    "desconocid[oa]|no (?:especificad|declarad)[oa]|no consta|sin (?:especificar|informacion)",
    "inconnue?|non (?:declare|precise)e?s?|indetermin\\w+|unbekannt",
)
TOTAL = _any(
    "(?:grand |sub ?)?tota(?:l|ls|is|les|ux|le)(?: general| geral)?|tot|all|tod[oa]s|tou(?:s|tes)",
    "ensemble|insgesamt|national|nacional|whole country",
)
AGE = _any(
    "ages?|aged|idades?|edad(?:es)?|eta|alter|etari[oa]s?|age ?(?:grp|groups?|class|band)",
)
OPEN_GROUP = _any(
    "y_open|open[ -]ended(?: age)?(?: class| group| interval)?",
    "open (?:age )?(?:class|group|interval)",
    "(?:and|or) (?:over|older|above)\\W*$",
)
SEX = _any("sex(?:es?|os?)?|genders?|genero|genre|sesso|geschlecht")
YEAR = _any(
    "years?|yearly|yr|anos?|anio|annees?|anno|jahr|time|period[eo]?s?|dates?|fecha|millesime"
)
AREA = _any(
    "areas?|countr(?:y|ies)|count(?:y|ies)|states?|(?:sub)?regions?|provinces?|districts?|geo",
    "geography|geographic|geopolitical|borough|location|loc|places?|territor\\w+|municip\\w+|city|town|village|ward",
    "parish|tract|authority|nuts|lau|economy|entity|pais(?:es)?|regiao|regiones|uf|estados?",
    "federacao|provincias?|distritos?|concelhos?|freguesias?|(?:meso|micro)rregiao|local",
    "entidad|departamentos?|comunas?|comunidad(?:es)?|canton|localidad|pays|departements?",
    "communes?|territoire|comune|regione|(?:st|cty)name|libgeo|zone|ent|mun|dep|reg|lad",
)
CODE = _any(
    "iso[23]c",
    "id|codes?|cod|codigo|codice|cd|cve|clave|geoid|fips|iso|ibge|codgeo|geocode|m49|genc|ubigeo",
    "pcode",
)
NAME = _any("names?|nome|nombre|nom|label|labels|libelle")
# Columns that never tell figures apart.
REMARK = _any(
    "notes?|footnotes?|notas?|flags?|status|symbol|index|sort|parent|sumlev|level|nivel|vector",
    "coordinate|terminated|decimals|dguid|dataflow|structure|update|(?:uom|scalar) id|loc ?type",
)
# Headings of columns that divide people otherwise than by area, sex and age.
BREAKDOWN = _any(
    "variant|scenario|race|raca|raza|cor|ethnic\\w*|origin|hispanic|marital|civil|matrimonial",
    "nationalit\\w+|nacionalidade?|citizen\\w*|relig\\w+|educat\\w+|situacao|condicao|milieu",
    "urban\\w*|cause|causa|record type|reliability|source|method|type|tipo|revision|birthplace",
    "of birth|de nascimento|de nacimiento|de naissance|direction|month|mes|mois|quarter",
)
# Their commonest categories.
CATEGORY = _any(
    "urban[oae]?s?|urbaine?s?|rural(?:es?)?|rurais|present|absent|married|widowed",
    "divorced|casad[oa]s?|solte[ir]+[oa]s?|celibataires?|maries|foreign\\w*|extranjer[oa]s?",
    "estrangeir[oa]s?|etrangers?|de jure|de facto|(?:low|medium|high) variant|white|black|hispanic",
    "cabeceras?",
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
    ),
    "deaths": _any("deaths?|obitos?|mortes|defunciones|muertes|deces|decessi|morti"),
    "births": _any(
        "(?:live[ _]?)?births(?:_last_12_months)?|nascimentos?|nascim|nascidos(?: vivos)?",
        "nacimientos|nacidos(?: vivos)?|naissances(?: vivantes)?|nati",
    ),
    "population": _any(
        "populations?|pop|popest(?:imate)?|populacao|poblacion|pob|pobtot|popolazione|bevolkerung",
        "habitant[e]?s|inhabitants|exposures?|children|criancas|enfants",
    ),
}
FIGURES = _any(
    "values?|valor(?:es)?|valeurs?|obs|observation|counts?|numbers?|nb|nr|n|numero|effectifs?",
    "persons?|people|pessoas|personas|personnes|estimates?|cantidad|quantidade",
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
        rf"|(?:\bx ?|\bin |\(){_THOUSAND}(?!\s*[-–])"
    ),
    1e6: re.compile(r"\b(?:in|en|em) (?:millions?|millones|milhoes)\b|\(millions?\)|^millions$"),
}

# Words that say nothing about which figures these are.
FILLER = _any(
    "of|by|and|in|at|on|as|the|for|to|de|del|da|do|dos|das|des|du|la|le|les|los|las|e|y|et|a|au|em",
    "en|por|par|segundo|segun|selon|x|groups?|grupos?|groupes?|faixas?|tramos?|classe?s?|old|ans",
    "resident[e]?s?|single|five|quinquena\\w+|quinquenn\\w+|simples?|census|censo|recensement",
    "table(?:au)?|tabela|tabla|cuadro|continued|cont|contd|units?|yr|mid|completed|revolus",
)
