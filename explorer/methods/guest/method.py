"""A class with `ask` and `tell`, or the file that defines one, as a method."""

import hashlib
import inspect
import linecache
import sys
import tokenize
import types
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from explorer.core.method import Method, OutlineLine
from explorer.core.settings import Auto, Setting
from explorer.errors import InputError
from explorer.methods.guest.algorithm import Loop
from explorer.methods.guest.calling import explain
from explorer.methods.guest.checks import CHECKS
from explorer.methods.guest.drawing import DRAWING
from explorer.methods.guest.extras import has
from explorer.methods.guest.host import Blueprint
from explorer.methods.guest.settings import open_setting, parameters_of, settings_of
from explorer.methods.sampling.sizes import replications

FAMILY = "Your own"
MAX_BYTES = 2**20
MOST_ITERATIONS = 100_000
OUTLINE = (
    OutlineLine("Repeat"),
    OutlineLine("Ask it for designs, and evaluate them", ("ask",), nested=True),
    OutlineLine("Tell it their values, so that it can learn", ("tell",), nested=True),
    OutlineLine("Answer with the best design", ("runoff", "stop"), role="finalists"),
)
ITERATIONS = Setting(
    name="max_iterations",
    label="Maximum iterations",
    help="The run ends after this many rounds of ask and tell.",
    role="limit",
    default=Auto(
        "100 per variable; with a budget, as many as it allows",
        lambda shape: 100 * shape.dimension if shape.budget is None else MOST_ITERATIONS,
    ),
    allowed=(1, MOST_ITERATIONS),
    group="Stopping",
)
INDEPENDENT = Setting(
    name="independent_draws",
    label="Independent draws",
    help="Give every evaluation new draws of θ, as stochastic approximation (Robbins–Monro) assumes. "
    "Otherwise all designs share the same draws, and a repeated design gets the same value.",
    default=False,
    live=False,
    group="Sampling",
    applies=lambda settings, shape: shape.noisy and not shape.own_noise,
)


@dataclass(frozen=True, kw_only=True)
class Guest(Method):
    """`title` is the name of its class."""

    path: str = ""  # of the file that defines it, if there is one
    sha256: str = ""  # of that file, by which a saved run knows it again
    code: str = ""  # if we loaded the file, for a study's workers
    runnable: bool = True  # False for a record whose code is not here

    def accepting(self, names: Iterable[str]) -> "Guest":
        """A class with `**settings` declares no names, so those that the user gives become its settings."""
        known = {each.name for each in self.settings}
        added = tuple(open_setting(name) for name in dict.fromkeys(names) if name not in known)
        if not added or not isinstance(self.step, Loop):
            return self
        blueprint = self.step.blueprint
        if all(each.kind is not each.VAR_KEYWORD for each in parameters_of(blueprint.cls)):
            return self
        loop = replace(self.step, blueprint=replace(blueprint, settings=blueprint.settings + added))
        return replace(self, settings=self.settings + added, step=loop)

    def __reduce__(self) -> tuple[Any, ...]:
        """Settings and drawings hold functions that cannot be pickled, so a guest is made anew."""
        assert isinstance(self.step, Loop)  # the subclasses that have no loop pickle themselves
        origin = (self.code, self.path) if self.code else self.step.blueprint.cls
        return _unpickled, (origin, [each.name for each in self.settings])


def _unpickled(origin: Any, names: list[str]) -> Guest:
    return (from_code(*origin) if isinstance(origin, tuple) else from_class(origin)).accepting(names)


def _is_guest(value: Any) -> bool:
    return isinstance(value, type) and has(value, "ask") and has(value, "tell")


def _read(path: str | Path) -> str:
    """As Python reads it, so line ends and a byte-order mark do not count as changes to the file."""
    with tokenize.open(path) as file:
        return file.read(MAX_BYTES + 1)


def _digest(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def _renamed(setting: Setting, taken: Iterable[Setting]) -> Setting:
    clash = any(each.name == setting.name for each in taken)
    return replace(setting, name=f"run_{setting.name}") if clash else setting


def from_class(cls: type) -> Guest:
    if not _is_guest(cls):
        missing = " and ".join(name for name in ("ask", "tell") if not has(cls, name))
        raise InputError(f"{cls.__name__} needs {missing} to be a method: ask() and tell(points, values).")
    own = settings_of(cls)
    loop_settings = [_renamed(each, own) for each in (ITERATIONS, replications(), INDEPENDENT)]
    paragraph = inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0]
    idea = " ".join(paragraph.split()) or "An optimizer of your own, with ask and tell."
    path = digest = ""
    with suppress(OSError, TypeError, ValueError, SyntaxError):  # a notebook's class has no file
        path = inspect.getfile(cls)
        digest = _digest(_read(path))
    return Guest(
        name=cls.__name__,
        title=cls.__name__,
        idea=idea,
        summary=idea,
        source=Path(path).name if digest else "Your own code",
        family=FAMILY,
        outline=OUTLINE,
        settings=(*own, *loop_settings),
        step=Loop(Blueprint(cls, own), *(each.name for each in loop_settings)),
        drawing=DRAWING,
        checks=CHECKS,
        path=path if digest else "",
        sha256=digest,
    )


def _class_in(module: types.ModuleType, file: str) -> type:
    if isinstance(vars(module).get("method"), type):
        return module.method
    classes = {each for each in vars(module).values() if isinstance(each, type)}
    own = [each for each in classes if each.__module__ == module.__name__]
    found = [each for each in own if _is_guest(each)]
    found = [each for each in found if not any(each in other.__mro__[1:] for other in found)]
    if len(found) > 1:
        names = ", ".join(sorted(each.__name__ for each in found))
        raise InputError(f"{file} defines several optimizers ({names}); assign one to the name `method`.")
    if not found and len(own) != 1:
        raise InputError(f"{file} must define a class with ask() and tell(points, values).")
    return (found or own)[0]


def from_code(code: str, path: str) -> Guest:
    """Runs the code. Only the command line and the Python API lead here, never a link or an upload."""
    digest, file = _digest(code), Path(path).name
    module = sys.modules[f"method_{digest[:12]}"] = types.ModuleType(f"method_{digest[:12]}")
    module.__file__ = path
    linecache.checkcache(path)  # an error must quote the line as it is now
    if str(Path(path).parent) not in sys.path:  # as for a script, its neighbours can be imported
        sys.path.append(str(Path(path).parent))
    try:
        exec(compile(code, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} failed while loading: {explain(error)}.") from None
    return replace(
        from_class(_class_in(module, file)), name=file, source=file, path=path, sha256=digest, code=code
    )


def from_file(path: str) -> Guest:
    try:
        code = _read(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (UnicodeError, SyntaxError):
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8.") from None
    if len(code) > MAX_BYTES:
        raise InputError(f"{path} is too large: the limit is {MAX_BYTES >> 20} MB.")
    return from_code(code, str(Path(path).resolve()))
