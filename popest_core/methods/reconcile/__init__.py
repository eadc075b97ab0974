"""Censuses and vital rates made consistent by Bayesian melding."""
