"""Users' functions, constraints, distributions and workers, made into a Problem."""
