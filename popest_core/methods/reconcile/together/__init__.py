"""One model for all the areas in view, whose parts add up to their whole."""
