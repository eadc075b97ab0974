from popest_core.dashboard.page import show_notices, start_page
from popest_core.dashboard.your_data.bringing import show_ways_in
from popest_core.dashboard.your_data.draft_files import keep_drafts, resume_drafts
from popest_core.dashboard.your_data.draft_panel import show_draft
from popest_core.dashboard.your_data.fetching import show_official_data
from popest_core.dashboard.your_data.kept import show_kept
from popest_core.dashboard.your_data.opened import show_open_datasets

start_page("Bring tables as your statistics office publishes them, and use them on every page.")
resume_drafts()
# Before anything slow, and again for what drawing the draft has changed.
keep_drafts()
show_notices()
show_ways_in()
show_draft()
keep_drafts()
show_open_datasets()
show_official_data()
show_kept()
