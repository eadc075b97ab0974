"""The diagnostic plots of the classical methods."""
