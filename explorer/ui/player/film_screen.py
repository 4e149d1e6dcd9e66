"""The component that plays a film. The server sends it once; the browser does the rest."""

from typing import ClassVar

import param

from explorer.render.film_data import player_script
from explorer.render.glide import script
from explorer.ui.common.components import Reporting, static


class FilmScreen(Reporting):
    film = param.String("")  # from `render.film_data.film_json`; empty hides the screen
    closable = param.Boolean(False)
    _esm = player_script() + static("film_screen.js")
    _stylesheets: ClassVar[list[str]] = [script("film/film.css")]
