"""What a user's algorithm imports, found by reading its source and never by running it."""
