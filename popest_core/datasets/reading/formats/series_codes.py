"""Codes that stand for a whole label: OCHA's F_TL, the World Bank's SP.POP.0004.FE."""

import re

_COD_PS = re.compile(r"([FMT])_(T[LFM])", re.IGNORECASE)
_WORLD_BANK = re.compile(
    r"(?:WB[._]WDI[._])?(S[PHM][._][A-Z]{3}[._][A-Z\d._]{4,20})", re.IGNORECASE
)
_POPULATION = re.compile(r"SP\.POP\.(?:TOTL|AG(\d\d)|(\d\d)(\d\d|UP))(?:\.(FE|MA|TO))?(?:\.IN)?")
_SEXES = {"FE": "female", "MA": "male", "TO": "both sexes"}
_INDICATORS = {
    "SP.DYN.TFRT.IN": "TFR",
    "SH.DYN.MORT": "q5 per 1,000",
    "SH.DYN.MORT.FE": "q5 per 1,000, female",
    "SH.DYN.MORT.MA": "q5 per 1,000, male",
}


def spelt_out(text: str) -> str:
    """The label that a code stands for; any other text as it is."""
    if match := _COD_PS.fullmatch(text):
        return {"TF": "female", "TM": "male"}.get(match[2].upper(), match[1]) + " total"
    if not (match := _WORLD_BANK.fullmatch(text)):
        return text
    code = match[1].upper().replace("_", ".")
    if not (match := _POPULATION.fullmatch(code)):
        return _INDICATORS.get(code, "other rate")
    single, first, last, sex = match.groups()
    ages = (
        f"{single} years" if single else f"{first}-{last}".replace("-UP", "+") if first else "total"
    )
    return f"Population, {_SEXES[sex or 'TO']}, {ages}"
