"""A step's slow motion, or its model in motion, as a file."""

from explorer.core.evaluator import Monitor
from explorer.errors import InputError, unknown
from explorer.scenes.models.registry import has_structure, model_film
from explorer.scenes.models.subject import Choice, subject_of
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
) -> bytes:
    """Any other format than GIF shows the film's most telling instant."""
    if kind not in FILMS:
        raise unknown("film", kind, FILMS)
    if kind == "slow-motion":
        film = slow_motion_film(moment)
        lack = f"Step {moment.step} ({moment.frame.phase}) has no single events to show. Choose another step."
    else:
        film = model_film(subject_of(moment, choice or Choice(spread=not has_structure(moment.problem))))
        lack = "Your own code runs only when you step, so there is no film of it to export."
    if film is None:
        raise InputError(lack)
    from explorer.render.film_gif import film_gif, film_image  # Matplotlib takes a second to import

    if extension == "gif":
        return film_gif(film, theme, monitor)
    return film_image(film, film.poster, extension, theme)
