"""One folder for each method: its settings, model, result, charts and declarations."""
