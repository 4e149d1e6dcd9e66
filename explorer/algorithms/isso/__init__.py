"""Improved SSO, with Voronoi cells for subsets."""
