"""From finished runs to indicators and statistics."""
