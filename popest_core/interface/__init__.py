"""What scripts and notebooks call, as `popest_core.NAME`."""
