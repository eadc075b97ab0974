"""The classical estimators of mortality, fertility and migration, one method at a time."""

from functools import partial

from popest_core.dashboard.display import choose_section, show_headlines
from popest_core.dashboard.footer import close_page
from popest_core.dashboard.page import open_page, run_analysis
from popest_core.dashboard.vital_rates.entry import show_entry
from popest_core.dashboard.vital_rates.tabs import TABS, show_notes, show_result
from popest_core.dashboard.vital_rates.use_as_prior import show_prior_buttons
from popest_core.datasets.place import Address

place = open_page(
    "Mortality, fertility and migration from incomplete registers and census questions.",
    opens_on=Address("denmark"),
)
tab = TABS[choose_section({name: tab.label for name, tab in TABS.items()}, "method")]
show_entry(tab.method)
run = run_analysis(tab.method, place)
show_headlines(run.result.headlines())
show_notes(run.result)
show_result(tab, run)
show_prior_buttons(run)
close_page(run, partial(tab.report_charts, place))
