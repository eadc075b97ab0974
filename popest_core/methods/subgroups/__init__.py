"""TFR for populations that are not areas of a dataset: households, grid cells, typed counts."""
