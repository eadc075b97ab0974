"""The dashboard's entry point: `streamlit run app.py`."""

from popest_core.dashboard.navigation import run_current_page

run_current_page()
