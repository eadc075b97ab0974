"""One module for each method: its formulas, settings, input table and declaration."""
