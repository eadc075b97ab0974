"""The larger parts of the Vital rates page."""
