"""Official figures, fetched when the user asks: one module for each service."""
