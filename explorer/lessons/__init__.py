"""Lessons: text files that lead through live runs, their reader, and our own course. See docs/lessons.md."""
