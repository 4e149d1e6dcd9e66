"""The page's address: the link to a run, and the keys of the shell around it.

A long link goes after the "#". Browsers keep that part to themselves, so no proxy or login can refuse it,
and the page hands it over once it is connected.
"""

from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs, urlencode

from explorer.core.run import MAX_STEPS
from explorer.core.settings import Setting
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.render.palette import THEMES
from explorer.storage import links
from explorer.ui.forms import fields
from explorer.ui.server import offered_runs

Query = dict[str, list[str]]
PAGES = {
    "explore": "Explore",
    "gallery": "Gallery",
    "compare": "Compare",
    "study": "Study",
    "lessons": "Lessons",
    "problem": "Own problem",
    "data": "From data",
}
SHELL_KEYS = (
    Setting(name="page", default="explore", allowed=tuple(PAGES)),
    Setting(name="colors", default="", allowed=THEMES),
    Setting(name="present", default=False),
    Setting(name="lesson", default="", allowed=str),
    Setting(name="stop", default=1, allowed=(1, 1000)),
    Setting(name="left", default="", allowed=str),
    Setting(name="right", default="", allowed=str),
    Setting(name="pace", default="", allowed=("calls",)),
    Setting(name="at", default=1, allowed=(0, 2 * MAX_STEPS)),
)
# What an address without a run opens: the middle of a quick run, with the rest of it waiting in the strip.
WELCOME = {"method": "aims", "problem": "holder-table", "steps": str(MAX_STEPS), "step": "5"}
NAMES = ("method", "problem", "run")  # keys that are only looked up, so reading them costs nothing
# A query travels in the request line, the Referer and, enlarged, Bokeh's token; nginx gives each 8 kB.
LONGEST_QUERY = 1000
LONGEST_FRAGMENT = 5 * links.MAX_LENGTH  # leaves room for a mail program's escapes


@dataclass(frozen=True)
class Address:
    link: links.Link
    shell: dict[str, Any]
    welcome: bool  # it names no run
    names_stop: bool = False


def _welcome() -> dict[str, str]:
    if offered_runs.RUNS:
        return {"run": next(iter(offered_runs.RUNS))}
    return WELCOME if WELCOME["method"] in METHODS else {}


def _read(query: Query, only: tuple[str, ...] | None = None) -> Address:
    shell = {each.name: each.default for each in SHELL_KEYS}
    given = {key: values[-1] for key, values in query.items() if key not in shell}
    keys = {key: text for key, text in (given or _welcome()).items() if only is None or key in only}
    link = links.from_query(keys, offered_runs.PROBLEMS, offered_runs.opened)
    for setting in SHELL_KEYS:
        with link.noting(setting.name):
            if setting.name in query:
                shell[setting.name] = setting.parse(query[setting.name][-1])
    return Address(link, shell, welcome=not given, names_stop="stop" in query)


def glance(query: Query) -> Address:
    """Enough for the first picture, which is built on the event loop."""
    return _read(query, NAMES)


def read(query: Query, fragment: str = "") -> Address:
    """Off the event loop: a link can hold a whole problem. A fragment without a key is a mere anchor."""
    too_long = len(fragment) > LONGEST_FRAGMENT
    hidden = parse_qs(fragment, keep_blank_values=True) if "=" in fragment and not too_long else {}
    query = {key: [*query.get(key, ()), *hidden.get(key, ())] for key in query | hidden}
    address = _read(query)
    link = address.link
    with link.noting("the part after #"):
        if too_long:
            raise InputError(f"it is longer than {LONGEST_FRAGMENT:,} characters.")
    link.complaints += [
        f"{key[:60]}: given twice; the last is used." for key, values in query.items() if len(set(values)) > 1
    ]
    if not (link.recipe.problem.seconds_per_call or link.forks or link.saved) and link.step == 1:
        link.step = 0  # the user's own code runs only when asked
    return address


def written(link: str, shell: dict[str, str]) -> str:
    """What follows the page's path. A link that is too long even for the fragment is left out."""
    whole = "&".join(filter(None, [link, urlencode(shell)]))
    if len(whole) <= LONGEST_QUERY:
        return f"?{whole}"
    return f"?#{whole if len(link) <= links.MAX_LENGTH else urlencode(shell)}"


def can_recompute(tree: Tree) -> bool:
    """False for an opened file whose problem or method this server does not have."""
    recipe = tree.run.recipe
    known = recipe.problem.source.get("kind") == "formula" or fields.problem_key(recipe.problem) != fields.OWN
    return offered_runs.name_of(tree) is not None or (known and recipe.method.name in METHODS)
