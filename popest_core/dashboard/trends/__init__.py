"""The larger parts of the Fertility trends page."""
