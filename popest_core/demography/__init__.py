"""Formulas that several methods share: ages, life tables, model schedules and priors."""
