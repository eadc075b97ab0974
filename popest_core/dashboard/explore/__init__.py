"""The larger parts of the Explore page."""
