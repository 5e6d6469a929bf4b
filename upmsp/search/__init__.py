"""What every solver shares: its budget, its run, random streams, first solutions, moves and the local search."""
