"""Frames as marks. No plotting library is imported here."""
