"""Reading tables of working hours."""
