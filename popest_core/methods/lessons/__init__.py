"""The lessons of the Learn page. Each puts a few sliders on an analysis of another page."""
