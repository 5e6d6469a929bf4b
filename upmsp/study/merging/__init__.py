"""Taking into a study's store the work that was done elsewhere."""
