"""Lessons in the page, and as files that need no server."""
