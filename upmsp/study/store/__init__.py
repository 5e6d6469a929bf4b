"""The store of a study: finished runs, tunings and bounds, each kept under a key that says what it is."""
