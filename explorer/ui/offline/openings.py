"""The steps at which an exported page opens, and the reels of their runs. A lesson has one for each page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from explorer.render.film_data import film_json
from explorer.render.packing import pack
from explorer.scenes.film import Film
from explorer.scenes.moment import VIEWS, Moment
from explorer.ui.offline.reels import Recorder, slots_of
from explorer.ui.offline.store import Data


@dataclass(frozen=True, eq=False)
class Opening:
    moment: Moment
    reveal: int  # the step to which a prediction leads; else the moment's own
    film: Film | None = None  # fills the large view at this step
    quiet: bool = False  # without the warnings


def _own_pictures(recorder: Recorder, opening: Opening) -> Data:
    """An opening's step is drawn again for it, with its marked places and its ghost."""
    moment, film = opening.moment, pack(film_json(opening.film, recorder.theme)) if opening.film else None
    pictures = recorder.pictures(moment, {moment.view.large}, opening.quiet)
    if film:
        recorder.drawn.new_parts(film)
    return {
        "views": slots_of(pictures),
        "view": "film" if film else moment.view.large,
        "film": film,
        "filmName": "Slow motion" if opening.film and opening.film.holds else VIEWS["model"],
    }


def _reel(recorder: Recorder, together: Sequence[Opening], room: int, most_steps: int) -> Data:
    """For openings that look at the same run in the same way."""
    moment = replace(together[0].moment, flags=(), ghost=None)
    needed = [0, *(step for each in together for step in (each.moment.step, each.reveal))]
    kept = recorder.thinned(moment, {each.moment.view.large for each in together}, needed, room, most_steps)
    recorder.store.share(kept[0]["map"].slots)  # it has the landscape, which most steps repeat
    return recorder.reel(moment, kept)


def record(
    recorder: Recorder, openings: Sequence[Opening], room: int, most_steps: int
) -> tuple[list[Data], list[Data]]:
    """Each opening's data, and the reels that they name. `room` is in bytes, and `most_steps` is per reel."""
    keys = [(each.moment.run, replace(each.moment.view, large="map")) for each in openings]
    distinct, reels = list(dict.fromkeys(keys)), []
    stops = [_own_pictures(recorder, each) for each in openings]
    for index, key in enumerate(distinct):  # what one run leaves of its share goes to the later ones
        together = [each for each, its_key in zip(openings, keys, strict=True) if its_key == key]
        share = max((room - recorder.drawn.size) // (len(distinct) - index), 1)
        reels.append(_reel(recorder, together, share, most_steps))
    for data, opening, key in zip(stops, openings, keys, strict=True):
        steps = [page["step"] for page in reels[distinct.index(key)]["pages"]]
        data |= {"reel": distinct.index(key), "at": steps.index(opening.moment.step)}
        data["reveal"] = steps.index(opening.reveal)
    return stops, reels
