"""One module per algorithm, behind `solve`."""
