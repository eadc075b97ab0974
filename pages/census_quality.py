"""Census quality: indices of age and sex, cohort survival, coverage surveys and a lab."""

from popest_core.dashboard.census.indices import show_indices
from popest_core.dashboard.census.lab import show_lab
from popest_core.dashboard.census.survey import show_survey
from popest_core.dashboard.census.survival import show_survival
from popest_core.dashboard.display import choose_section
from popest_core.dashboard.page import open_page
from popest_core.methods.census.analysis import CENSUS

place = open_page("Were people counted once, and at the right age?", opens_on=CENSUS.example)
section = choose_section(
    {
        "summary": "Summary",
        "ratios": "Age and sex ratios",
        "digits": "Age heaping",
        "map": "Map",
        "years": "By year",
        "survival": "Cohort survival",
        "survey": "Coverage survey",
        "lab": "Lab",
    }
)
if section == "survival":
    show_survival(place)
elif section == "survey":
    show_survey(place)
elif section == "lab":
    show_lab(place)
else:
    show_indices(place, section)
