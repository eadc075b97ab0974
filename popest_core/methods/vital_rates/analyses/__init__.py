"""One module per method of the Vital rates page: its settings, input, run and description."""
