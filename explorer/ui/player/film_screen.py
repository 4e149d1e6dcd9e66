"""The part that plays a film. The server sends it once; the browser does the rest."""

from explorer.render.film_data import player_file
from explorer.ui.common.parts import Part, Sent

OVERLAY = {"position": "absolute", "inset": "0", "z-index": "5", "pointer-events": "none"}


class FilmScreen(Part):
    script, look = "film_screen.js", (player_file("film.css"),)
    film = Sent("")  # from `render.film_data.film_json`; empty hides the screen
