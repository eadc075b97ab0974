"""Charts of a reconciliation."""
