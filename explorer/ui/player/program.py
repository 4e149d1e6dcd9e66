"""The player's modules as text, which loader.js links in the browser."""

from functools import cache

from explorer.render.film_data import player_script
from explorer.ui.common.assets import UI, static

FOLDERS = ("common", "common/vendor", "player", "lessons")


@cache
def sources() -> dict[str, str]:
    """By the names of their files."""
    names = (path.name for folder in FOLDERS for path in sorted((UI / folder).glob("*.js")))
    modules = {name: static(name) for name in names if name != "loader.js"}
    # The film player's files are scripts, not modules, so they go before the module that mounts it.
    return modules | {"film_screen.js": player_script() + modules["film_screen.js"]}
