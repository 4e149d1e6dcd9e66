"""Stochastic kriging with augmented expected improvement."""
