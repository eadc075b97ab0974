"""A method of the fewest parts, which the tests add to the catalogue."""
