"""Mending the ages of a census: smoothing, single ages, and a longer tail."""
