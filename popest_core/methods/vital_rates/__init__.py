"""The classical estimators of fertility, mortality and migration."""
