"""A step's slow motion, or its model in motion, as a file."""

from explorer.core.evaluator import Monitor
from explorer.errors import InputError, unknown
from explorer.render.framing import Size
from explorer.render.panels import film_of_model
from explorer.scenes.models.subject import Choice
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film

FILMS = ("slow-motion", "model")


def export_film(
    moment: Moment,
    kind: str,
    theme: str = "light",
    monitor: Monitor | None = None,
    choice: Choice | None = None,
    extension: str = "gif",
    size: Size | None = None,
) -> bytes:
    """Any other format than GIF shows the film's most telling instant."""
    if kind not in FILMS:
        raise unknown("film", kind, FILMS)
    film = slow_motion_film(moment) if kind == "slow-motion" else film_of_model(moment, choice)
    if film is None:
        raise InputError(
            f"Step {moment.step} ({moment.frame.phase}) has no single events to show. Choose another step."
        )
    from explorer.render.film_gif import film_gif, film_image  # Matplotlib takes a second to import

    if extension == "gif":
        return film_gif(film, theme, monitor, size)
    return film_image(film, film.poster, extension, theme, size)
