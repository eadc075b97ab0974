"""Results as files: CSV, workbooks, maps, reports and scenarios."""
