"""What goes in and out: problem files, saved runs, links, tables."""
