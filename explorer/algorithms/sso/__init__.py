"""Stochastic Subset Optimization."""
