"""Cohort-component projections with their uncertainty."""
