"""Problems from names, TOML files and Python files, and back from the plain data that describes them."""

import hashlib
import io
import re
import sys
import tokenize
import tomllib
import types
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle
import tomli_w

from explorer.core.problem import Problem
from explorer.errors import InputError, quoted
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.problems.own import formula_problem
from explorer.storage.files import decode, read_bytes

MAX_BYTES = 2**20
# tomllib's time and memory grow with the square of a dotted key's length. A key begins a line, a table's
# header or an entry of an inline table.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
DEEP_KEY = re.compile(rf"(?:^|[\[{{,])[ \t\xa0]*+(?:{_KEY_PART}[ \t\xa0]*+\.[ \t\xa0]*+){{16}}", re.MULTILINE)
MARKDOWN_BLOCK = re.compile(r"```\w*+(\s.*)```", re.DOTALL)  # as copied from a web page, with its fences


def toml_keys(content: bytes, name: str) -> tuple[dict[str, Any], list[str]]:
    """What the file holds, unchecked, and remarks on its encoding."""
    text, notes = decode(content, name)
    if fenced := MARKDOWN_BLOCK.fullmatch(text.strip()):
        text = fenced[1]
    if deep := DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{name}, line {line}: a problem file has no key of so many dotted parts.")
    try:
        return tomllib.loads(text.replace("\u00a0", " ")), notes
    except (ValueError, RecursionError) as error:
        hint = "Text needs straight quotes, and numbers a decimal point."
        raise InputError(f"{name} is not valid TOML: {error}. {hint}") from None


def read_toml(content: bytes, name: str) -> tuple[Problem, list[str]]:
    keys, notes = toml_keys(content, name)
    try:
        problem = formula_problem(keys)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return problem, [*notes, *(f"{name}: {each}" for each in problem.about.ambiguities)]


def to_toml(definition: Mapping[str, Any]) -> str:
    lists = ("variables", "uncertain", "correlations")
    parts = [tomli_w.dumps({key: value for key, value in definition.items() if key not in lists})]
    parts += [f"[[{key}]]\n{tomli_w.dumps(row)}" for key in lists for row in definition.get(key, ())]
    return "\n".join(parts)


def python_source(content: bytes, name: str) -> str:
    """The text of a .py file, in the encoding that it declares, as Python reads it."""
    try:
        declared = tokenize.detect_encoding(io.BytesIO(content).readline)[0]
    except SyntaxError as error:
        if "unknown encoding" in str(error):
            raise InputError(f"{name} declares an {error}.") from None
        declared = "utf-8"
    return decode(content, name, None if declared.startswith("utf-8") else declared)[0]


def python_problem(code: str, path: str) -> Problem:
    """Runs the code. Only the command line and the Python API lead here, never a link or an upload."""
    digest = hashlib.sha256(code.encode()).hexdigest()
    module = sys.modules[f"problem_{digest[:12]}"] = types.ModuleType(f"problem_{digest[:12]}")
    module.__file__ = path
    cloudpickle.register_pickle_by_value(module)  # a worker process could not import it
    if str(Path(path).parent) not in sys.path:  # as for a script, its neighbours can be imported
        sys.path.append(str(Path(path).parent))
    try:
        exec(compile(code, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{Path(path).name} failed while loading: {type(error).__name__}: {error}") from None
    found = [value for value in vars(module).values() if isinstance(value, Problem)]
    problem = vars(module).get("problem", found[0] if len(found) == 1 else None)
    if not isinstance(problem, Problem):
        raise InputError(f"{Path(path).name} must assign an explorer.Problem to the name `problem`.")
    return replace(problem, source={"kind": "python", "path": path, "sha256": digest, "code": code})


def load_problem(
    name: str, options: Mapping[str, Any] | None = None, note: Callable[[str], object] = lambda text: None
) -> Problem:
    """A catalogue name, or the path of a .toml or .py file."""
    suffix = Path(name).suffix.lower()
    if name in CATALOGUE or (suffix not in (".toml", ".py") and not Path(name).is_file()):
        return get_problem(name, options)
    if options:
        raise InputError(
            f"Only catalogue problems have options, so {next(iter(options))} cannot be set for {name}."
        )
    content = read_bytes(name, MAX_BYTES)
    if suffix == ".py":
        return python_problem(python_source(content, name), str(Path(name).resolve()))
    problem, notes = read_toml(content, name)
    for text in notes:
        note(text)
    return problem


def from_plain_data(source: Mapping[str, Any]) -> Problem:
    """A catalogue or formula problem. This never runs code, so it is safe for what others send."""
    if source.get("kind") == "catalogue":
        return get_problem(source["name"], source["options"])
    if source.get("kind") == "formula":
        return formula_problem(source["definition"])
    raise InputError(f"Unknown kind of problem {quoted(source.get('kind'))}.")
