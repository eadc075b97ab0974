"""The `popest` command."""
