"""Measurements of speed, quality and footprint. Run them with nothing else on the machine."""
