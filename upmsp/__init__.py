"""Just-in-time scheduling on unrelated parallel machines."""
