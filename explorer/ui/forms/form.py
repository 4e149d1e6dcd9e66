"""A form whose values the browser keeps as a draft. Its HTML only names the fields."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Handler, Markup, Sent

Values = dict[str, str]


class Form(Markup):
    script = "form.js"
    look: ClassVar[tuple[str, ...]] = (*Markup.look, static("form.css"))
    put = Sent({})  # by a field's name: the number of the `fill` that last set it, and the value

    def __init__(
        self,
        tab: BrowserTab,
        draft: str,
        start: Mapping[str, str],
        typed: Callable[[Values], object],
        others: Handler,
        stylesheets: Sequence[str] = (),
    ) -> None:
        """`typed` gets the values that the user has changed. The other messages go to `others`."""
        self.values = {
            str(name): str(value) for name, value in {**start, **tab.drafts.get(draft, {})}.items()
        }
        self._typed, self._others, self._fills = typed, others, 0
        first = {name: (0, value) for name, value in self.values.items()}
        super().__init__(tab.guarded(self._received), stylesheets=stylesheets, draft=draft, put=first)

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "")

    def _received(self, message: dict[str, Any]) -> None:
        if message["action"] == "typed":
            changed = {str(name): str(value) for name, value in message["values"].items()}
            self.values |= changed
            self._typed(changed)
        else:
            self._others(message)

    def fill(self, values: Mapping[str, str]) -> None:
        self._fills += 1
        self.values |= values
        self.put = self.put | {name: (self._fills, value) for name, value in values.items()}
