"""What most methods need to sample designs: Markov chains, estimates of the objective, and sample sizes."""
