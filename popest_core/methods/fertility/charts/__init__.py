"""Charts of TFR from pyramids."""
