"""What differs between two runs on one problem, in the words of the page's controls."""

from explorer.core.frame import counted
from explorer.core.run import Run
from explorer.core.settings import Setting
from explorer.ui.forms.controls import choices_in_words, label_of, shown


def _history(run: Run, setting: Setting) -> str:
    """Such as "0.5, then 0.1 from step 5"."""
    if setting.once:
        return counted(len(run.hand_edits), "design", "designs") if run.hand_edits else ""
    value = run.settings_after(0)[setting.name]
    parts = [shown(value)]
    for step in sorted({edit.step for edit in run.edits if edit.step and setting.name in edit.changes}):
        if (new := run.settings_after(step)[setting.name]) != value:
            parts.append(f"{shown(new)} from step {step}")
            value = new
    return ", then ".join(filter(None, parts))


def _has_effect(run: Run, setting: Setting) -> bool:
    steps = {0, *(edit.step for edit in run.edits)}
    return any(setting.applies(run.settings_after(step), run.recipe.shape) for step in steps)


def differences(left: Run, right: Run) -> list[tuple[str, str, str]]:
    """A label and the two values. Of two different methods, only the settings that both have are compared."""
    ours, theirs = (
        {"Method": run.recipe.method.title} | choices_in_words(run.recipe) for run in (left, right)
    )
    rows = [(name, ours[name], theirs[name]) for name in ours]
    others = {setting.name: setting for setting in right.recipe.method.settings}
    for setting in left.recipe.method.settings:
        other = others.get(setting.name)
        if other and (_has_effect(left, setting) or _has_effect(right, other)):
            rows.append((label_of(setting), _history(left, setting), _history(right, other)))
    return [(name, first or "none", second or "none") for name, first, second in rows if first != second]
