"""Reading and checking a study's settings."""
