"""Marks to Bokeh for the page, and to Matplotlib for files."""
