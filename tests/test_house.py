"""The rules of docs/architecture.md that no linter holds."""

import ast
import os
import re
import shutil
import subprocess
import sys

import pytest

from explorer.methods.registry import FOLDERS
from tests.helpers import ROOT

PACKAGE = ROOT / "explorer"
# What is made of a method, and so goes with it.
BUILT_ON = {"sso": ("methods/sso_spsa",), "spsa": ("methods/sso_spsa",)}
# Documented despite their underscores: for Panel's components, in `os`, and on a named tuple.
DOCUMENTED = {"_esm", "_stylesheets", "_handle_msg", "_send_msg", "_exit", "_replace", "_asdict"}
LONGEST_FUNCTION = 50


@pytest.fixture(scope="module")
def trees():
    return {
        path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
        for path in PACKAGE.rglob("*.py")
    }


def imported_by(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{each.name}" for each in node.names)


@pytest.mark.slow
def test_nothing_outside_a_methods_folder_imports_it(trees):
    strays = [
        (path, name)
        for path, tree in trees.items()
        for name in imported_by(tree)
        for folder in FOLDERS
        if f"{name}.".startswith(f"explorer.methods.{folder}.")
        and not path.startswith(
            tuple(f"{each}/" for each in (f"methods/{folder}", *BUILT_ON.get(folder, ())))
        )
    ]
    assert strays == []


@pytest.mark.slow
@pytest.mark.parametrize("half", [0, 1])
def test_everything_else_works_without_some_methods(half, tmp_path):
    """Each method is deleted in one of the two copies, and is run in the other."""
    first = {"sso", "spsa", "sso_spsa", "isso", "aims", "kriging"}
    deleted = set(FOLDERS) - first if half else first
    shutil.copytree(PACKAGE, tmp_path / "explorer")
    registry = tmp_path / "explorer" / "methods" / "registry.py"
    for folder in deleted:
        shutil.rmtree(registry.with_name(folder))
        registry.write_text(registry.read_text("utf-8").replace(f'    "{folder}",\n', ""), "utf-8")
    finished = subprocess.run(
        [sys.executable, ROOT / "tests" / "whole_house.py"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.endswith(f"{len(FOLDERS) - len(deleted)} methods work in {tmp_path}\n")


def test_no_private_name_of_another_library_is_used(trees):
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    ours = {
        node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
    }
    ours |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    ours |= {
        node.attr
        for node in attributes
        if isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") == "self"
    }
    used = {node.attr for node in attributes} - ours
    outside = (
        name for tree in trees.values() for name in imported_by(tree) if not name.startswith("explorer")
    )
    used |= {part for name in outside for part in name.split(".")}
    assert {name for name in used if re.match("_[^_]", name)} <= DOCUMENTED


def test_no_function_is_long(trees):
    long = [
        f"{path}: {node.name}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        and node.end_lineno - node.body[bool(ast.get_docstring(node)) and len(node.body) > 1].lineno
        >= LONGEST_FUNCTION
    ]
    assert long == []
