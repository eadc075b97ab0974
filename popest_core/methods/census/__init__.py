"""Census quality: age and sex indices, cohort survival and coverage."""
