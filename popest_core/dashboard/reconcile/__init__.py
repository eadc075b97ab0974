"""The larger parts of the Reconcile page."""
