"""Warnings that fit every method, and the helpers for a method's own."""
