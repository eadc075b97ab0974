"""Fixtures that drive the dashboard in Chromium."""
