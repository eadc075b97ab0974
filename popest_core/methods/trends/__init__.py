"""Probabilistic total fertility, past and future."""
