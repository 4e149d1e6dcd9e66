"""All that one step shows, as plain data for the named parts of the stage. It is made off the event loop.

A picture depends only on its moment and its options, so tabs share it, and offline files store it.
"""

import weakref
from collections.abc import Hashable
from dataclasses import dataclass, replace

from explorer.core.run import Run
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding
from explorer.judging.flags import with_flags
from explorer.render.packing import Packed, html_pieces, pack
from explorer.scenes.limit_bars import limits_view
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment, View
from explorer.scenes.plane import Plane
from explorer.scenes.scene import Scene, details_of, overview_of, pick_of, relief_of, scene_of
from explorer.scenes.slow_motion import has_slow_motion
from explorer.scenes.why import Why, why_of
from explorer.ui.common.assets import render
from explorer.ui.common.markup import text
from explorer.ui.common.parts import State
from explorer.ui.player.plots import even_grid, large_grid, packed_plot
from explorer.ui.player.relief import relief_slots
from explorer.ui.player.why import why_grid
from explorer.ui.server.memory import Cache
from explorer.ui.server.shared_runs import recipe_key
from explorer.ui.stage import captions, view_tools
from explorer.ui.stage.answer import answer_card, in_brief
from explorer.ui.stage.outline import lit_line, outline_of
from explorer.ui.stage.play_note import play_note
from explorer.ui.stage.view_tools import ENLARGED

Slots = dict[str, State]
LARGE_PARTS = ("large", "relief", "model", "words")  # one of them fills the middle of the page
CHARTS = ("chart", "progress")  # the roles of the two that every step has; the others have numbers
BESIDE = ("importance", "failures", "reason")  # the roles of charts that cannot be enlarged

_pictures = Cache(share=0.02)


@dataclass(frozen=True)
class Options:
    theme: str
    live: bool = True  # False in an offline file, which has no server to ask for other views
    can_branch: bool = False
    selecting: bool = False
    under_way: bool = False  # the next step is being computed, and its designs so far are marked
    quiet: bool = False  # a lesson is asking what the warnings would tell


@dataclass(frozen=True)
class Picture:
    slots: Packed
    status: str
    # What the user's next click may refer to:
    plane: Plane
    findings: list[Finding]


def chart_number(role: str) -> int:
    """Its place among the step's charts: the method's own, Progress, then the others."""
    return CHARTS.index(role) if role in CHARTS else int(role)


def _small_plots(moment: Moment, scene: Scene, why: Why | None) -> dict[str, Plot]:
    """The two charts. The map takes the place of one where the large view does not show the samples."""
    large, the_map = moment.view.large, {"map": scene.main[0]}
    charts = dict(zip(CHARTS, scene.charts, strict=True))
    if large in ("map", "3d", "variables"):
        return charts if moment.step else {}
    if why and why.variables == 0:  # it has only words, so the map is the large view
        return charts if moment.step else {}
    if why:
        return the_map | dict(zip(BESIDE[2:], why.beside, strict=False))
    if large == "limits":
        return dict(zip(BESIDE, limits_view(moment).beside, strict=False)) or the_map
    if large == "model" or not moment.step:  # its dots are there to be clicked, so it needs the room of both
        return the_map
    if large == f"{ENLARGED}1":
        return {"chart": scene.own} | the_map
    return the_map | {"progress": scene.progress}


def _words(html: str) -> Slots:
    return {"words": {"content": html_pieces(f'<div class="words" tabindex="0">{html}</div>')}}


def _charts(moment: Moment, scene: Scene, theme: str) -> Slots:
    if not moment.step:
        return _words(text("The charts begin with the first step.", css="muted"))
    if moment.view.large == "charts":
        details = details_of(moment)
        plots, first = (details, len(CHARTS)) if details else (scene.charts, 0)
        packed = [
            packed_plot(plot, theme, scene.plane, str(at), True) for at, plot in enumerate(plots, first)
        ]
        columns = f"repeat(auto-fit, minmax(min({20 if len(plots) > 2 else 40}em, 100%), 1fr))"
        rows = {"grid_auto_rows": "minmax(12.5em, 1fr)", "overflow": "hidden auto"}
        return {"large": even_grid(plots, packed, grid_template_columns=columns, **rows)}
    index = int(moment.view.large.removeprefix(ENLARGED))
    charts = scene.charts if index < len(scene.charts) else [*scene.charts, *details_of(moment)]
    return {"large": large_grid([packed_plot(charts[min(index, len(charts) - 1)], theme, scene.plane)])}


def _large_view(moment: Moment, scene: Scene, why: Why | None, theme: str) -> Slots:
    """Only the view that is open is computed."""
    if why:
        return {"large": why_grid(why, packed_plot(scene.main[0], theme, scene.plane), theme)}
    match moment.view.large:
        case "map" | "variables" as name:
            plots = scene.main if name == "map" else overview_of(moment)
            return {"large": large_grid([packed_plot(plot, theme, scene.plane) for plot in plots])}
        case "limits":
            plots = limits_view(moment).large
            if not plots[0].marks:
                return _words(text(f"{plots[0].note.capitalize()}.", css="muted"))
            return {"large": large_grid([packed_plot(plot, theme) for plot in plots])}
        case "3d":
            return relief_slots(relief_of(moment, scene.plane), theme)
        case "model" if not moment.view.truth:
            return _words(text("The model is hidden until you press Reveal.", css="muted"))
        case "model":
            return {"model": {}}
        case "table":
            return _words(captions.tables(moment))
        case "about":
            return _words(captions.about(moment))
    return _charts(moment, scene, theme)


def _plot_slots(moment: Moment, scene: Scene, why: Why | None, options: Options) -> Slots:
    slots, small = _large_view(moment, scene, why, options.theme), _small_plots(moment, scene, why)
    slots |= {name: slots.get(name, {}) | {"visible": name in slots} for name in LARGE_PARTS}
    packed = [
        packed_plot(plot, options.theme, scene.plane, role, options.live and role not in BESIDE)
        for role, plot in small.items()
    ]
    slots["charts"] = even_grid(list(small.values()), packed)
    for name in ("large", "charts"):
        slots[name]["selecting"] = options.selecting
    has_three = moment.view.large == "map" and len(scene.main) == 3
    return slots | {"screen": {"classes": "box region screen" + " three" * has_three + " why" * bool(why)}}


def compose(moment: Moment, options: Options) -> Picture:
    findings = [] if options.quiet else diagnose(moment)
    moment = with_flags(moment, findings)
    scene, pick, outline = scene_of(moment), pick_of(moment), outline_of(moment.run)
    notes = play_note(moment, options.live, options.can_branch and not (options.quiet or options.selecting))
    notes += captions.picked(pick, options.can_branch)
    notes += captions.warnings(moment, findings, options.can_branch)
    why = why_of(moment) if moment.view.large == "why" else None
    texts = {
        "caption": captions.under_way(moment) if options.under_way else captions.caption(moment),
        "answer": answer_card(moment),
        "notes": f'<div class="notes" tabindex="0">{notes}</div>' if notes else "",
        "outline": render("outline", outline=outline, lit=lit_line(outline, moment.run, moment.step)),
    }
    if options.live:
        texts["bar"] = view_tools.bar(moment, scene.plane, options.selecting, why.variables if why else 0)
        texts["slow"] = view_tools.slow_motion_button(has_slow_motion(moment, scene.plane))
    slots = _plot_slots(moment, scene, why, options)
    slots |= {name: {"content": html_pieces(html)} for name, html in texts.items()}
    slots["lesson"] = {"phases": [moment.frame.phase, *["end"] * bool(moment.frame.stop)]}
    status = f"{captions.status(moment.frame, moment.step)}\n{in_brief(moment)}"
    return Picture(pack(slots), status, scene.plane, findings)


def _run_key(run: Run, step: int) -> Hashable:
    """A frame stands for all the steps that led to it. It is held weakly, since a key outlives its tab."""
    return repr(run.edits), weakref.ref(run.steps[step].frame)


def _key(moment: Moment, options: Options) -> Hashable:
    run, runs = moment.run, moment.tree.runs if moment.tree else []
    return (
        recipe_key(run.recipe),
        _run_key(run, moment.step),
        None if run.recipe.method.outline else run.last,  # without one, all the phases so far are listed
        tuple(None if each is run else _run_key(each, each.last) for each in runs),
        moment.old and _run_key(moment.old.run, moment.old.step),
        replace(moment.view, angles=View.angles, handles=()),  # the browser applies these itself
        tuple((flag.label, flag.points.tobytes()) for flag in moment.flags),
        options,
    )


def known_picture(moment: Moment, options: Options) -> Picture | None:
    """Quick enough for the event loop."""
    return _pictures.get(_key(moment, options))


def shared_picture(moment: Moment, options: Options) -> Picture:
    key = _key(moment, options)
    if (picture := _pictures.get(key)) is None:
        picture = compose(moment, options)
        _pictures.put(key, picture, picture.slots.size)
    return picture
