"""The dashboard's entry point: `streamlit run app.py`."""

import gc

# By default Python looks for cycles so often that it slows the first imports and every rerun.
gc.set_threshold(20_000)

from popest_core.dashboard.navigation import run_current_page  # noqa: E402

run_current_page()
