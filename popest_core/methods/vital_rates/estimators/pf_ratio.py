"""Total fertility from last year's births, scaled to the children that women have ever borne.

Brass's P/F ratio (Manual X, chapter II), with the corrections of Borges (2018, section 4.3). Rates
and parities are for the seven groups 15-19 to 45-49.
"""

from contextlib import suppress
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES, MANUAL_X
from popest_core.core.result import Headline
from popest_core.core.settings import Choice, Slider, Switch
from popest_core.core.tables import CHILDREN_BORN, Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography.graduation import to_single_ages
from popest_core.demography.rate_schedules import MOTHERS_AGES
from popest_core.errors import InputError
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.answers import recent_births, years_with
from popest_core.methods.vital_rates.plausibility import check_tfr
from popest_core.methods.vital_rates.result import (
    Input,
    Spread,
    VitalEstimates,
    disagreement,
    lognormal_draws,
    truth,
)
from popest_core.methods.vital_rates.settings import (
    OWN_FIGURES,
    MethodSettings,
    YearsApart,
    groups_between,
    groups_slider,
    method_error_slider,
    of_dataset_input,
    of_other_input,
    sample_size_slider,
    simulation_slider,
)
from popest_core.methods.vital_rates.simulation import (
    Country,
    births_by_years_ago,
    in_groups,
    no_country,
)

# Manual X's a, b and c, for births by the mother's age at the census and at the birth.
_AT_CENSUS = np.array(
    [
        [2.531, 3.321, 3.265, 3.442, 3.518, 3.862, 3.828],
        [-0.188, -0.754, -0.627, -0.563, -0.763, -2.481, 0.016],
        [0.0024, 0.0161, 0.0145, 0.0029, 0.0006, -0.0001, -0.0002],
    ]
)
_AT_BIRTH = np.array(
    [
        [2.147, 2.838, 2.760, 2.949, 3.029, 3.419, 3.535],
        [-0.244, -0.758, -0.594, -0.566, -0.823, -2.966, -0.007],
        [0.0034, 0.0162, 0.0133, 0.0025, 0.0006, -0.0001, -0.0002],
    ]
)
# Its x, y and z, for the share of each next group's births that belong to this one.
_REGROUPING = np.array(
    [
        [0.031, 0.068, 0.094, 0.120, 0.162, 0.270],
        [2.287, 0.999, 1.219, 1.139, 1.739, 3.454],
        [0.114, -0.233, -0.977, -1.531, -3.592, -21.497],
    ]
)

_CORRECTIONS = "Corrections"
_SELECTION = "Women who died or moved in"
_SIMULATED_YEARS_APART = 10
_UNIT = "children per woman"

TABLE = AgeTable(
    columns=(
        AGE,
        Column(
            "women", "Women", "Leave it empty if the other columns are per woman.", optional=True
        ),
        Column("children_ever_born", "Children ever born", "To the women of this age."),
        Column("births_last_year", "Births in the last year", "To the women of this age."),
        Column(
            "earlier_rate", "Earlier rate", "Births per woman at the census before.", optional=True
        ),
    ),
    ages=range(10, 50, 5),
    groups="these",
    advice="Women by five-year group. Ages 10–14 and the earlier census’s rate may be left empty.",
    optional_ages=(10,),
    means={"children_ever_born": "women", "births_last_year": "women"},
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
            "age of the cohort’s births, or at each age.",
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


def implied_parities(rates: Floats, age_at_census: bool = True, under_15: float = 0.0) -> Floats:
    """F: the mean parities that these rates would produce. `under_15` is the rate at 10-14."""
    own, neighbour, total = _AT_CENSUS if age_at_census else _AT_BIRTH
    before = 5 * (np.cumsum(rates) - rates + under_15)
    neighbours = np.append(rates[1:], rates[-2])
    return before + own * rates + neighbour * neighbours + total * 5 * rates.sum()


def rates_by_age_at_birth(rates: Floats) -> Floats:
    """Last year's rates by age at the census, moved half a year back to age at the birth."""
    constant, own, following = _REGROUPING
    shares = constant + (own * rates[:-1] + following * rates[1:]) / (5 * rates.sum())
    moved = shares * rates[1:]
    return rates + np.append(moved, 0) - np.append(0, moved)


def selection_factor(share_of_births: float, parity_ratio: float) -> float:
    """The parity of all women over that of those outside a group (eqs. 4.23 and 4.24).

    The group bore `share_of_births`, and its parity is `parity_ratio` times the others'. Multiply
    P/F by this to take in women who died; divide by it to leave out immigrants (eq. 4.32).
    """
    return parity_ratio / (share_of_births + parity_ratio * (1 - share_of_births))


def fertility_growth(rates: Floats, earlier_rates: Floats, years_apart: float) -> Floats:
    """Each rate's yearly growth. Where either rate is zero, that of the neighbouring ages."""
    known = (rates > 0) & (earlier_rates > 0)
    if not known.any():
        raise InputError("No age group has births in both censuses. Empty the earlier rates.")
    growth = np.log(rates[known] / earlier_rates[known]) / years_apart
    return np.interp(MOTHERS_AGES, MOTHERS_AGES[known], growth)


def change_factors(rates: Floats, growth: Floats, at_mean_age: bool = True) -> Floats:
    """The part of each P/F ratio that is due to fertility change (eq. 4.33): divide by it.

    It is past over present fertility, either at the mean age and time of the cohort's births
    (eq. 4.38) or averaged over all their ages (eq. 4.37).
    """
    single = to_single_ages(np.r_[0, rates, 0], np.arange(10.0, 51, 5))[5:-1]
    ages = np.arange(15.5, 50)
    # Rows are the women's ages now, in five-year blocks; columns are their ages at a birth.
    years_ago = (ages[:, None] - ages).reshape(len(rates), 5, -1)
    births = single * (years_ago >= 0)
    totals = births.sum(axis=(1, 2))

    def mean(values: Floats) -> Floats:
        return (births * values).sum(axis=(1, 2)) / np.where(totals > 0, totals, np.nan)

    def growth_at(age: Floats) -> Floats:
        return np.interp(age, MOTHERS_AGES + 2.5, growth)

    if at_mean_age:
        return np.exp(-growth_at(mean(ages)) * mean(years_ago))
    return mean(np.exp(-growth_at(ages) * years_ago))


def run(place: Place, settings: PFRatioSettings) -> VitalEstimates:
    if settings.table is not None:
        return estimate(Input(TABLE.counts(settings.table), "your own figures"), settings)
    if not _no_answers(place.dataset):
        answers = recent_births(place, place.area_ids)
        change, years = _fertility_change(settings, simulated=False), answers.years_apart
        as_found = settings.replace(fertility_change=change, years_apart=years or 10)
        return answers.estimate(place, "tfr", lambda source: estimate(source, as_found))
    source, true_tfr = _simulate(Country.of(place), settings)
    as_simulated = settings.replace(years_apart=_SIMULATED_YEARS_APART, age_at_census=True)
    return estimate(source, as_simulated).with_truth(truth("True TFR", true_tfr, _UNIT, 2))


def estimate(source: Input, settings: PFRatioSettings) -> VitalEstimates:
    counts = source.counts
    parities, all_rates = (
        _per_woman(counts, c) for c in ("children_ever_born", "births_last_year")
    )
    parities, rates = parities[-7:], all_rates[-7:]
    girls = float(all_rates[:-7].sum()) if settings.under_15 else 0.0
    used = groups_between(MOTHERS_AGES, settings.ages or _usual_ages(counts))
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = implied_parities(rates, settings.age_at_census)
        implied = implied_parities(rates, settings.age_at_census, girls)
        classic = np.where(plain > 0, parities / plain, np.nan)
        change = _change_factors(counts, rates, settings)
        corrected = np.where(implied > 0, parities / implied, np.nan) / change
    corrected *= selection_factor(settings.dead_share / 100, settings.dead_ratio)
    corrected /= selection_factor(settings.immigrant_share / 100, settings.immigrant_ratio)
    if not ((classic[used] > 0) & (corrected[used] > 0)).all():
        raise InputError(
            "The women whose ratio is used report too few children, or too few births in the "
            "last year. Choose older women, or pool several areas."
        )

    factor, reported = corrected[used].mean(), 5 * (rates.sum() + girls)
    tfr = factor * reported
    if not source.simulated:
        check_tfr(tfr)
    errors = (
        _sampling_error(counts, used),
        disagreement(corrected[1:4]),
        settings.method_error / 100,
    )
    spread = Spread.relative(tfr, *errors)
    timed = rates_by_age_at_birth(rates) if settings.age_at_census else rates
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
    redraw = partial(lognormal_draws, "tfr", figures[0], settings.seed)
    answer = findings.pf_ratio(figures[0], reported)
    return VitalEstimates(
        source,
        answer,
        figures,
        {"By age": by_age},
        {"tfr": spread.prior},
        tuple(cautions),
        redraw=redraw,
    )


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
        growth = fertility_growth(rates, counts["earlier_rate"][-7:], settings.years_apart)
    else:
        growth = np.full(7, _fertility_change(settings, settings.table is None) / 100)
    return change_factors(rates, growth, settings.change_correction == "mean_age")


def _sampling_error(counts: Counts, used: np.ndarray) -> float:
    """Of the TFR. Young women's births enter both F and the TFR, so their errors partly cancel."""
    if "women" not in counts:
        return 0.0
    births = counts["births_last_year"][-7:]
    in_f = max(births[: np.flatnonzero(used)[-1] + 1].sum(), 1)
    children = counts["children_ever_born"][-7:][used].sum()
    return float(np.sqrt(1 / children + max(1 / in_f - 1 / births.sum(), 0)))


def _fertility_change(settings: PFRatioSettings, simulated: bool = True) -> float:
    if settings.fertility_change is not None:
        return settings.fertility_change
    return -2.0 if simulated else 0.0


def _simulate(country: Country, settings: PFRatioSettings) -> tuple[Input, float]:
    random, ages = np.random.default_rng(settings.seed), np.array(TABLE.ages, dtype=float)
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


def _no_answers(dataset: Dataset) -> str | None:
    if years_with(dataset, "children_born", "births_last_year"):
        return None
    return "These data have no children ever born with last year’s births."


def _counts_in_use(place: Place, settings: PFRatioSettings) -> Counts:
    if settings.table is not None:
        return TABLE.counts(settings.table)
    if _no_answers(place.dataset):
        return _simulate(Country.of(place), settings)[0].counts
    return recent_births(place, [place.area_id]).input(place).counts


def _defaults(place: Place, settings: PFRatioSettings) -> dict[str, Any]:
    simulated = settings.table is None and bool(_no_answers(place.dataset))
    defaults = {"fertility_change": _fertility_change(settings, simulated), "ages": (20, 20)}
    with suppress(InputError):
        defaults["ages"] = _usual_ages(_counts_in_use(place, settings))
    return defaults


def _without_effect(place: Place, settings: PFRatioSettings) -> dict[str, str]:
    of_dataset = settings.table is None and not _no_answers(place.dataset)
    unused = of_dataset_input(settings, "age_at_census") if of_dataset else of_other_input(settings)
    for group in ("dead", "immigrant"):
        if getattr(settings, f"{group}_share") == 0:
            unused[f"{group}_ratio"] = f"Set {group}_share too."
    if settings.table is None and not of_dataset:
        return unused
    if settings.change_correction == "none":
        return unused | dict.fromkeys(
            ("fertility_change", "years_apart"), "No change is corrected."
        )
    if of_dataset and "earlier_rate" in _counts_in_use(place, settings):
        return unused | {"fertility_change": "The earlier census’s rates take its place."}
    if settings.has_column("earlier_rate"):
        return unused | {"fertility_change": "Your table’s earlier rates take its place."}
    return {"years_apart": "Your table has no earlier rates."} | unused


ANALYSIS = Analysis(
    name="pf_ratio",
    title="Brass P/F ratio",
    settings_type=PFRatioSettings,
    run=run,
    main_controls=(
        "ages",
        "change_correction",
        "fertility_change",
        "years_apart",
        "births_unreported",
    ),
    example=Address("world", "KEN", 2010),
    citations=(MANUAL_X, BORGES),
    defaults_for=_defaults,
    without_effect=_without_effect,
    missing_data=lambda dataset: _no_answers(dataset) and no_country(dataset),
    would_simulate=_no_answers,
    tables=(TABLE, CHILDREN_BORN),
    assumptions=(
        "Young women report all their children, and last year’s births are off by the same "
        "share at every age.",
        "Fertility has been steady, and is alike for women who died or moved in, unless corrected.",
    ),
)
