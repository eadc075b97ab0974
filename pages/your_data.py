from popest_core.dashboard.page import start_page
from popest_core.dashboard.your_data.bringing import show_ways_in
from popest_core.dashboard.your_data.opened import show_open_datasets
from popest_core.dashboard.your_data.preparing import show_draft

start_page("Bring tables as your statistics office publishes them, and use them on every page.")
show_ways_in()
show_draft()
show_open_datasets()
