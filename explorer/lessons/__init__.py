"""Guided walks through live runs."""
