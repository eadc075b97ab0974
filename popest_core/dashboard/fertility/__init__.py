"""The larger parts of the Fertility and Subgroups pages."""
