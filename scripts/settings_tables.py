"""Write docs/settings.md from the methods' declarations: python -m scripts.settings_tables"""

from collections import defaultdict
from pathlib import Path

from explorer.core.settings import Auto, Setting, as_text
from explorer.methods.registry import METHODS

PAGE = Path(__file__).parent.parent / "docs" / "settings.md"
INTRODUCTION = """# Settings

<!-- Written by `python -m scripts.settings_tables`; edit the methods' declarations instead. -->

A setting has the same name in the page, in `--set NAME=VALUE`, in links (`set.NAME`) and as a Python keyword.
An empty `paper` cell means the same value as `recommended`. A setting marked † cannot change during a run.

A model counts as *slow* if it takes at least 20 µs per call or is your own Python code. A
*long noise vector* has more than 40 random inputs. Sample sizes shrink to fit a budget.
"""
HEADER = ("| Setting | Meaning | Range | `recommended` | `paper` |", "|---|---|---|---|---|")


def _value(value: object) -> str:
    if isinstance(value, Auto):
        return value.rule
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else as_text(value)


def _row(setting: Setting) -> str:
    name = f"`{setting.name}` {setting.symbol}".strip() + " †" * (not setting.live)
    allowed = setting.range_text
    for words in ("a whole number from ", "a number from ", "one of "):
        allowed = allowed.removeprefix(words)
    return f"| {name} | {setting.help} | {allowed} | {_value(setting.default)} | {_value(setting.paper)} |"


def page() -> str:
    """A setting that several methods share is described once, under the first of them."""
    lines, described_under = [INTRODUCTION], dict[str, str]()
    for name, method in METHODS.items():
        rows, shared = [], defaultdict(list)
        for setting in method.settings:
            first = described_under.setdefault(_row(setting), name)
            if first == name:
                rows.append(_row(setting))
            else:
                shared[first].append(f"`{setting.name}`")
        lines += [f"## {name}", "", *HEADER, *rows, ""]
        for first, names in shared.items():
            lines += [f"It also has {', '.join(names)}, as described under [{first}](#{first}).", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
