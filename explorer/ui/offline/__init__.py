"""A run or a lesson as one .html file, which needs no server and no network."""
