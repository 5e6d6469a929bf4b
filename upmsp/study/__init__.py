"""Studies: their settings, their runs, and what is measured on them."""
