"""The player: it steps through a run, and draws each picture in the browser."""
