"""Sampling and diagnostics that the full engines share."""
