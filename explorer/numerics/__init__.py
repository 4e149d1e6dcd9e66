"""Numerical tools that the methods, the tables and the warnings share."""
