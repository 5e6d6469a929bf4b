"""Lower bounds by Lagrangian relaxation: each job has a price, and each machine takes whatever pays."""
