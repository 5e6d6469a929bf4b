"""Reading the table of jobs."""
