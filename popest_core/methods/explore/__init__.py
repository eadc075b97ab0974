"""A first look at a place: its pyramid, and indicators for the areas around it."""
