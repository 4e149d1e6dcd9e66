"""The parts of a page, as plain objects. `player/screen.js` builds an element for each in the browser.

A Panel object costs milliseconds to make and to change, so a whole tree of parts goes into one Panel
component, the `Screen`. A part with a `name` is also filled by the picture of the step on show.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any, ClassVar

from explorer.render.packing import Packed, pack
from explorer.ui.common.assets import static

Handler = Callable[[dict[str, Any]], object]
State = dict[str, Any]
_ids = count()


@cache
def _sheet(text: str) -> Packed:
    return pack(text)


def css(styles: Mapping[str, str]) -> str:
    """The properties may be written with underscores."""
    return "".join(f"{name.replace('_', '-')}:{value};" for name, value in styles.items())


class Sent:
    """An attribute of a part that the browser is told of."""

    def __init__(self, default: Any = None) -> None:
        self.default = default

    def __set_name__(self, owner: type["Part"], name: str) -> None:
        self.name = name
        owner.defaults = owner.defaults | {name: self.default}

    def __get__(self, part: "Part", owner: type) -> Any:
        return part.state[self.name]

    def __set__(self, part: "Part", value: Any) -> None:
        if part.state[self.name] != value:
            part.state[self.name] = value
            part.on_change()


class Part:
    script: ClassVar[str] = ""  # the module that draws it
    look: ClassVar[tuple[str, ...]] = ()  # the texts of its own style sheets
    defaults: ClassVar[State] = {}
    visible = Sent(True)
    pointed = Sent(False)  # a lesson points at it
    children = Sent(())
    classes = Sent("")
    layout = Sent("")  # styles that can change, as CSS
    subject = Sent()  # when this changes, the part scrolls back to its top

    def __init__(
        self,
        handler: Handler | None = None,
        *,
        stylesheets: Sequence[str] = (),
        styles: Mapping[str, str] | None = None,
        **state: Any,
    ) -> None:
        self.id, self.handler = str(next(_ids)), handler
        self.on_change: Callable[[], object] = lambda: None
        sheets = [_sheet(text) for text in (static("part.css"), *self.look, *stylesheets)]
        fixed = {"sheets": sheets, "styles": css(styles or {})} | (
            {"script": self.script} if self.script else {}
        )
        self.state: State = self.defaults | fixed | state

    def descendants(self) -> Iterator["Part"]:
        """Itself first."""
        yield self
        for child in self.children:
            yield from child.descendants()

    def described(self) -> State:
        return self.state | {"children": [child.id for child in self.children]}


class Markup(Part):
    """HTML that has been escaped. With `spare_lines`, it keeps that much room when its text gets shorter."""

    script = "markup.js"
    look: ClassVar[tuple[str, ...]] = (static("markup.css"),)
    content = Sent("")


def box(*children: Part, **styles: str) -> Part:
    """A column, unless the styles say otherwise."""
    return Part(children=children, styles=styles, classes="box")


def region(classes: str, *children: Part, stylesheets: Sequence[str] = (), **state: Any) -> Part:
    """A container laid out by its rules in layout.css, which can follow the size of the screen."""
    sheets = [static("layout.css"), *stylesheets]
    return Part(children=children, stylesheets=sheets, classes=f"box region {classes}", **state)
