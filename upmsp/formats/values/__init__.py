"""Dates, times of day, numbers and units as people type them."""
