"""Charts of the Census quality page."""
