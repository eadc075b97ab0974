"""Tables as statistics offices publish them, read into the long form. See `pipeline`."""
