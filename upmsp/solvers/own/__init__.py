"""Users' algorithms. Each runs as a program of its own, and only its sequences are believed."""
