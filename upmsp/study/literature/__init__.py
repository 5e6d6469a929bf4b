"""Studies on public benchmark sets."""
