"""Reading lists and matrices of setups."""
