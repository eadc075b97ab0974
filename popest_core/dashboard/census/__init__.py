"""The sections of the Census quality page."""
