"""A run as a file for use elsewhere: a figure, an animation, a table or Python."""
