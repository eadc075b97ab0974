"""Demographic estimation with uncertainty: the library under the popest dashboard."""
