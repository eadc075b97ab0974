"""Widgets, caching and downloads that the pages share."""
