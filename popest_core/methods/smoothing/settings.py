"""How the ages are mended."""

from typing import Annotated

from popest_core.core.settings import Choice, Settings, Switch

METHODS = {
    "none": "No smoothing",
    "carrier-farrag": "Carrier-Farrag",
    "karup-king-newton": "Karup-King-Newton",
    "arriaga": "Arriaga",
    "united-nations": "United Nations",
    "strong": "Strong",
}


class SmoothingSettings(Settings):
    method: Annotated[
        str | None,
        Choice(
            label="Smoothing of five-year groups",
            help="The first three divide each ten-year group anew; Arriaga's does so at the "
            "youngest and oldest ages too. The United Nations' is a moving average, and changes "
            "the total a little. Strong also evens out the ten-year groups. It starts on the "
            "advised one.",
            options=METHODS,
        ),
    ] = None
    single_ages: Annotated[
        bool | None,
        Switch(
            label="Smooth single ages",
            help="Divides each five-year group along a smooth curve. This removes heaping on "
            "final digits, and with it any real difference between neighbouring birth years.",
        ),
    ] = None
    extend: Annotated[
        bool,
        Switch(
            label="Extend the open group to 100+",
            help="Spreads the oldest group along a curve that falls as survival does.",
        ),
    ] = False
