"""The catalogue of the papers' problems, and users' own."""
