"""The warning that SSO and iSSO share: a cut has discarded the known optimum."""

import numpy as np

from explorer.judging.finding import Finding, Place, before_iteration, known_optima, scaled
from explorer.judging.populations import Covers, first_loss
from explorer.scenes.moment import Moment


def lost_optimum(moment: Moment, covers: Covers) -> Finding | None:
    loss = first_loss(moment, covers, every=True)
    if loss is None:
        return None
    iteration, settings, optima = loss[0].iteration, moment.settings, known_optima(moment)
    text = f"The subset of iteration {iteration} has lost the known optimum."
    place = Place(iteration, optima, "lost optimum")
    if not settings.get("overhang", True) and (np.abs(optima - 0.5) > 0.45).any():
        text += " A subset that must stay inside the last cannot reach a bound."
        return Finding("lost-optimum", text, {"overhang": True}, place=place, uses_optimum=True)
    text += " More samples and larger subsets make that less likely."
    fix = scaled(moment, "samples", 3) | {"kept_share": max(settings["kept_share"], 0.35)}
    return Finding("lost-optimum", text, fix, before_iteration(moment, iteration), place, uses_optimum=True)
