"""Check this answer: a search for a better design that shares no code with the methods."""
