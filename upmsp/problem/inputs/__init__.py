"""Checks and conversions of the arguments that an instance is built from."""
