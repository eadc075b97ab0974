"""The dataset format, the bundled datasets and the reading of files."""
