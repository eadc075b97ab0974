"""The trend, the check between two counts, and the way on to a projection."""

from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.sections import Blocks, Button, Plot, Section, Table, Text
from popest_core.demography.periods import PERIOD
from popest_core.methods.reverse_survival.charts import trend_chart
from popest_core.methods.reverse_survival.estimates import is_country
from popest_core.methods.reverse_survival.result import ReverseSurvival, span_label
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings
from popest_core.methods.trends.settings import TFR_LIMITS, Observation, PeriodRate

SurvivalRun = Run[ReverseSurvivalSettings, ReverseSurvival]


def trend_settings(run: SurvivalRun) -> dict[str, Any]:
    """A country's estimates become observations of its UN series; any other area's, a series."""
    result = run.result
    rows = result.tables()["TFR"]
    if is_country(run.place) and run.place.country:
        observations = tuple(
            Observation(
                year=round(start + PERIOD / 2, 2),
                tfr=round(tfr, 3),
                source="Reverse survival",
                method="Indirect",
                area_id=run.place.country,
            )
            for start, tfr in zip(rows["period_start"], rows["q50"], strict=True)
        )
        return {"series": "un", "past": "observed", "reverse_survival": observations}
    # Periods are named by the year of their first July.
    starts = rows["period_start"].astype(int)
    in_step = (starts - starts.iloc[0]) % PERIOD == 0
    means = rows["q50"][in_step].groupby(starts).mean().round(3)
    series = tuple(PeriodRate(period_start=start, tfr=tfr) for start, tfr in means.items())
    return {"series": "own", "past": "exact", "own_series": series}


def _comparison(result: ReverseSurvival) -> Table:
    earlier, later = sorted(each.year for each in result.counts)
    rows = result.comparison()
    limits = zip(rows["gap_q10"], rows["gap_q50"], rows["gap_q90"], strict=True)
    shown = {
        "Births of": list(map(span_label, rows["period_start"], rows["period_end"])),
        f"Ages in {earlier}": rows["ages_in_earlier"],
        f"TFR by {earlier}": rows["tfr_earlier"],
        f"TFR by {later}": rows["tfr_later"],
        "Gap (80% interval)": [f"{m:+z.0f}% ({a:+z.0f} to {b:+z.0f})" for a, m, b in limits],
    }
    caption = "The same births, counted twice. Children missed when small are often found later."
    return Table("Two counts check each other", pd.DataFrame(shown), caption)


def _trend(run: SurvivalRun) -> Blocks:
    result = run.result
    yield Plot(trend_chart)
    if result.tables()["TFR"]["q50"].between(*TFR_LIMITS).all():
        settings = trend_settings(run)
        hint = (
            "These figures take the place of your own series, and are projected."
            if settings["series"] == "own"
            else "These figures join your observations of the country's past."
        )
        yield Button("Project from these figures", settings, analysis="trends", help=hint)
    if result.other:
        yield _comparison(result)
    else:
        yield Text("A second count, up to 13 years from this one, would check these figures.")


SECTIONS = (Section("fifteen_years", "Fifteen years", _trend),)
