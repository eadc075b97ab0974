"""Fifteen years of fertility from the children in one count."""
