"""Total fertility from population pyramids."""
