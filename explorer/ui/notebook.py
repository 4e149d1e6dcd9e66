"""The stepping view outside the app."""

from typing import Any

import panel as pn

from explorer.core.tree import Tree
from explorer.ui.components import PAGE_CSS, box
from explorer.ui.stage import Stage
from explorer.ui.visit import Visit


def view(tree: Tree) -> Any:
    pn.extension(inline=True)
    visit, run = Visit(), tree.run
    tree.step = min(1, run.last)
    stage = Stage(visit, tree)
    stage.show_at_once(stage.moment)
    layout = box(stage.layout, visit.messages, height="660px", background="var(--paper)", padding="0 8px")
    layout.stylesheets = [PAGE_CSS]
    visit.push = lambda: pn.io.push_notebook(layout)
    return layout
