"""Total fertility from last year's births, scaled to the children that women have ever borne."""

from contextlib import suppress
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Headline
from popest_core.core.settings import Choice, Slider, Switch
from popest_core.datasets.place import Address, Place
from popest_core.errors import InputError
from popest_core.methods.vital_rates import pf_ratio
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Findings, Input, Spread, disagreement, truth
from popest_core.methods.vital_rates.forms import Column, Form
from popest_core.methods.vital_rates.method import (
    BORGES,
    MANUAL_X,
    OWN_FIGURES,
    Method,
    MethodSettings,
    YearsApart,
    groups_between,
    groups_slider,
    idle_groups,
    method_error_slider,
    sample_size_slider,
    simulation_slider,
)
from popest_core.methods.vital_rates.pf_ratio import MOTHERS_AGES
from popest_core.methods.vital_rates.simulation import Country, births_by_years_ago, in_groups

_CORRECTIONS = "Corrections"
_SELECTION = "Women who died or moved in"
_SIMULATED_YEARS_APART = 10
_UNIT = "children per woman"

FORM = Form(
    (
        Column("women", "Women", "Leave it empty if the other columns are per woman.", True),
        Column("children_ever_born", "Children ever born", "To the women of this age."),
        Column("births_last_year", "Births in the last year", "To the women of this age."),
        Column("earlier_rate", "Earlier rate", "Births per woman at the census before.", True),
    ),
    range(10, 50, 5),
    "these",
    "Women by five-year group. Ages 10–14 and the earlier census’s rate may be left empty.",
    optional_ages=(10,),
)


def _share(whose: str, highest: float) -> Slider:
    return Slider(
        label=f"Children borne by {whose}",
        help="Their share of all children ever born to the cohort whose ratio is used.",
        unit="%",
        low=0,
        high=highest,
        step=0.5,
        group=_SELECTION,
    )


def _ratio(whose: str) -> Slider:
    return Slider(
        label=f"Relative fertility of {whose}",
        help="Their children per woman, divided by that of the other women.",
        unit="times the others’",
        low=0.2,
        high=3,
        step=0.05,
        group=_SELECTION,
    )


class PFRatioSettings(MethodSettings):
    # By default 20-24, or 25-34 where childbearing is late.
    ages: Annotated[tuple[int, int] | None, groups_slider("Women whose ratio is used", 15, 45)] = (
        None
    )
    change_correction: Annotated[
        Literal["mean_age", "by_age", "none"],
        Choice(
            label="Correct for fertility change",
            help="Falling fertility inflates P/F. Past rates are compared with today’s at the mean "
            "age of the cohort’s births (Borges’s eq. 4.38), or at each age (eq. 4.37).",
            options={"mean_age": "At the mean age", "by_age": "Age by age", "none": "No"},
            group=_CORRECTIONS,
        ),
    ] = "mean_age"
    fertility_change: Annotated[
        float | None,
        Slider(
            label="Change in fertility",
            help="In the example, the true change. For your own figures, what is assumed when "
            "they have no earlier rates.",
            unit="% a year",
            low=-8,
            high=4,
            step=0.25,
            group=_CORRECTIONS,
        ),
    ] = None
    under_15: Annotated[
        bool,
        Switch(
            label="Count births before age 15",
            help="They are among the children ever born, so leaving them out inflates P/F.",
            group=_CORRECTIONS,
        ),
    ] = True
    births_unreported: Annotated[
        float, simulation_slider("Last year’s births left out", "The same share at every age.", 60)
    ] = 15
    sample_size: Annotated[float, sample_size_slider("women")] = 200_000
    years_apart: YearsApart = 10
    age_at_census: Annotated[
        bool,
        Switch(
            label="Births are by the mother’s age at the census",
            help="Turn this off for registered births, which are by her age at the birth.",
            group=OWN_FIGURES,
        ),
    ] = True
    dead_share: Annotated[float, _share("women who have died", 20)] = 0
    dead_ratio: Annotated[float, _ratio("women who have died")] = 2
    immigrant_share: Annotated[float, _share("recent immigrants", 60)] = 0
    immigrant_ratio: Annotated[float, _ratio("recent immigrants")] = 1.2
    method_error: Annotated[
        float, method_error_slider("Moultrie and Dorrington (2008) mostly found errors under 5%.")
    ] = 5


def run(place: Place, settings: PFRatioSettings) -> Findings:
    if settings.table is not None:
        return estimate(Input(FORM.read(settings.table), "your own figures"), settings)
    source, true_tfr = _simulate(Country.of(place), settings)
    as_simulated = settings.replace(years_apart=_SIMULATED_YEARS_APART, age_at_census=True)
    return estimate(source, as_simulated).with_truth(truth("True TFR", true_tfr, _UNIT, 2))


def estimate(source: Input, settings: PFRatioSettings) -> Findings:
    counts = source.counts
    parities, all_rates = (
        _per_woman(counts, c) for c in ("children_ever_born", "births_last_year")
    )
    parities, rates = parities[-7:], all_rates[-7:]
    girls = float(all_rates[:-7].sum()) if settings.under_15 else 0.0
    used = groups_between(MOTHERS_AGES, settings.ages or _usual_ages(counts))
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = pf_ratio.implied_parities(rates, settings.age_at_census)
        implied = pf_ratio.implied_parities(rates, settings.age_at_census, girls)
        classic = np.where(plain > 0, parities / plain, np.nan)
        change = _change_factors(counts, rates, settings)
        corrected = np.where(implied > 0, parities / implied, np.nan) / change
    corrected *= pf_ratio.selection_factor(settings.dead_share / 100, settings.dead_ratio)
    corrected /= pf_ratio.selection_factor(settings.immigrant_share / 100, settings.immigrant_ratio)
    if not ((classic[used] > 0) & (corrected[used] > 0)).all():
        raise InputError(
            "The women whose ratio is used report too few children, or too few births in the "
            "last year. Choose older women, or pool several areas."
        )

    factor, reported = corrected[used].mean(), 5 * (rates.sum() + girls)
    tfr = factor * reported
    errors = (
        _sampling_error(counts, used),
        disagreement(corrected[1:4]),
        settings.method_error / 100,
    )
    spread = Spread.relative(tfr, *errors)
    timed = pf_ratio.rates_by_age_at_birth(rates) if settings.age_at_census else rates
    by_age = pd.DataFrame(
        {
            "age": MOTHERS_AGES,
            "parity": parities,
            "reported_rate": rates,
            "implied_parity": implied,
            "pf_ratio": classic,
            "change_factor": change,
            "corrected_ratio": corrected,
            "adjusted_rate": factor * timed,
            "used": used,
        }
    )
    how = "Reported TFR times the corrected P/F ratio. The interval joins sampling error, the "
    how += "spread of the ratios at 20–34 and the allowance for broken assumptions."
    classic_tfr = classic[used].mean() * 5 * rates.sum()
    figures = (
        spread.headline("TFR, corrected P/F", tfr, _UNIT, how, 2),
        Headline("TFR, classic P/F", classic_tfr, _UNIT, source="Manual X, with no correction."),
        Headline("TFR as reported", reported, _UNIT, source="From last year’s births alone."),
    )
    cautions = []
    if _bears_late(counts):
        advice = "so 25–34 is used" if settings.ages is None else "so prefer 25–34"
        cautions.append(
            f"Childbearing here is later than in Manual X’s schedules. That inflates the usual "
            f"ratio at 20–24, {advice}."
        )
    if not 0.8 < factor < 2:
        cautions.append(f"A P/F ratio of {factor:.2f} is implausible. Check the columns and units.")
    return Findings(source, figures, {"By age": by_age}, {"tfr": spread.prior}, tuple(cautions))


def _bears_late(counts: Counts) -> bool:
    rates = _per_woman(counts, "births_last_year")[-7:]
    return bool(rates[2] > 2 * rates[1])


def _usual_ages(counts: Counts) -> tuple[int, int]:
    return (25, 30) if _bears_late(counts) else (20, 20)


def _per_woman(counts: Counts, name: str) -> Floats:
    if "women" not in counts:
        if (counts["births_last_year"] > 1).any():
            raise InputError("These births are counts. Fill in the women, or give rates per woman.")
        return counts[name]
    if (counts["women"] == 0).any():
        raise InputError("An age group has no women, so it has no rates. Pool several areas.")
    return counts[name] / counts["women"]


def _change_factors(counts: Counts, rates: Floats, settings: PFRatioSettings) -> Floats:
    if settings.change_correction == "none":
        return np.ones(7)
    if "earlier_rate" in counts:
        growth = pf_ratio.fertility_growth(rates, counts["earlier_rate"][-7:], settings.years_apart)
    else:
        growth = np.full(7, _fertility_change(settings) / 100)
    return pf_ratio.change_factors(rates, growth, settings.change_correction == "mean_age")


def _sampling_error(counts: Counts, used: np.ndarray) -> float:
    """Of the TFR. Young women's births enter both F and the TFR, so their errors partly cancel."""
    if "women" not in counts:
        return 0.0
    births = counts["births_last_year"][-7:]
    in_f = max(births[: np.flatnonzero(used)[-1] + 1].sum(), 1)
    children = counts["children_ever_born"][-7:][used].sum()
    return float(np.sqrt(1 / children + max(1 / in_f - 1 / births.sum(), 0)))


def _fertility_change(settings: PFRatioSettings) -> float:
    if settings.fertility_change is not None:
        return settings.fertility_change
    return -2.0 if settings.table is None else 0.0


def _simulate(country: Country, settings: PFRatioSettings) -> tuple[Input, float]:
    random, ages = np.random.default_rng(settings.seed), np.array(FORM.ages, dtype=float)
    fertility, growth = country.fertility_rates(), _fertility_change(settings) / 100
    women = country.sample("female", settings.sample_size, 10, 49)
    births = women[:, None] * births_by_years_ago(fertility, growth)
    reported = in_groups(births[:, 0], ages) * (1 - settings.births_unreported / 100)
    counted = np.ceil(in_groups(women, ages))
    columns = {
        "women": counted,
        "children_ever_born": 1.0 * random.poisson(in_groups(births.sum(axis=1), ages)),
        "births_last_year": 1.0 * random.poisson(reported),
        "earlier_rate": random.poisson(reported * np.exp(-growth * _SIMULATED_YEARS_APART))
        / counted,
    }
    return country.simulated(Counts(ages, columns), "women’s answers"), float(fertility.sum())


def _defaults(place: Place, settings: PFRatioSettings) -> dict[str, Any]:
    defaults = {"fertility_change": _fertility_change(settings), "ages": (20, 20)}
    with suppress(InputError):
        if settings.table is None:
            defaults["ages"] = _usual_ages(_simulate(Country.of(place), settings)[0].counts)
        else:
            defaults["ages"] = _usual_ages(FORM.read(settings.table))
    return defaults


def _idle(place: Place, settings: PFRatioSettings) -> set[str]:
    idle = idle_groups(settings)
    idle |= {"dead_ratio"} if settings.dead_share == 0 else set()
    idle |= {"immigrant_ratio"} if settings.immigrant_share == 0 else set()
    if settings.table is not None:
        idle.add("fertility_change" if settings.has_column("earlier_rate") else "years_apart")
        if settings.change_correction == "none":
            idle |= {"fertility_change", "years_apart"}
    return idle


PF_RATIO = Method(
    name="pf_ratio",
    title="Brass P/F ratio",
    settings_type=PFRatioSettings,
    run=run,
    example=Address("world", "KEN", 2010),
    citations=(MANUAL_X, BORGES),
    defaults_for=_defaults,
    without_effect=_idle,
    form=FORM,
    assumptions=(
        "Young women report all their children, and last year’s births are off by the same "
        "share at every age.",
        "Fertility has been steady, and is alike for women who died or moved in, unless corrected.",
    ),
)
