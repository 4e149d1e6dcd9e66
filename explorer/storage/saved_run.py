"""A run with all its branches in one file: a zip of run.json and a few .npy arrays. See docs/formats.md."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.run import MAX_STEPS, Edit, Recipe, Run, Step
from explorer.core.settings import parse_all
from explorer.core.tree import MAX_BRANCHES, Tree
from explorer.errors import InputError, quoted
from explorer.methods.guest.method import Guest
from explorer.methods.guest.stored import describe_guest, restore_guest
from explorer.methods.registry import METHODS, get_method
from explorer.storage.call_log import is_log
from explorer.storage.codec import NUMBER_TYPES, Decoder, Encoder
from explorer.storage.files import check_size
from explorer.storage.logged_run import as_logged_run
from explorer.storage.stored_problem import describe_problem, restore_problem

KIND, VERSION = "stochastic-design-explorer run", 1
MAX_BYTES, MAX_UNPACKED, MAX_JSON = 256 * 2**20, 512 * 2**20, 64 * 2**20


def _checksum(records: list[Any]) -> int:
    """A changed value can have the right type and still be impossible to draw, or draw a false picture."""
    return zlib.crc32(json.dumps(records).encode())


def save(tree: Tree) -> bytes:
    encoder, recipe = Encoder(), tree.run.recipe
    branches = [
        {"parent": parent, "edits": encoder.encode(run.edits), "steps": encoder.encode(tuple(run.steps))}
        for run, parent in zip(tree.runs, tree.parents, strict=True)
    ]
    document = {
        "kind": KIND,
        "version": VERSION,
        "method": recipe.method.name,
        "problem": describe_problem(recipe.problem),
        "preset": recipe.preset,
        "seed": recipe.seed,
        "budget": recipe.budget,
        "overrides": recipe.overrides,
        "settings": tree.run.start_settings,
        "current": tree.current,
        "step": tree.step,
        "branches": branches,
        "records": encoder.records,
        "checksum": _checksum(encoder.records),
    }
    if isinstance(recipe.method, Guest):
        document["guest"] = describe_guest(recipe.method)
    text, arrays = json.dumps(document, allow_nan=False, separators=(",", ":")), encoder.arrays()
    # A file that could not be opened again must not be written.
    too_large = "This run (delete a branch, or use fewer samples)"
    check_size(len(text), MAX_JSON, too_large)
    check_size(len(text) + sum(array.nbytes + 128 for array in arrays.values()), MAX_UNPACKED, too_large)
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", text)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)
    check_size(output.tell(), MAX_BYTES, too_large)
    return output.getvalue()


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)  # never more than was declared, and checked


def _array(content: bytes, name: str) -> Array:
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.name != name:
        raise ValueError(f"{name}.npy holds {dtype.name}")
    return np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape)


def _tree(document: dict[str, Any], decoder: Decoder, loaded: Iterable[Problem]) -> Tree:
    guest, problem = document.get("guest"), restore_problem(document["problem"], loaded)
    method = restore_guest(guest, METHODS.values()) if guest else get_method(document["method"])
    recipe = Recipe(
        method, problem, document["preset"], document["seed"], document["budget"], document["overrides"]
    )
    # The stored settings win over today's defaults, so that the run continues as it began.
    settings = recipe.settings | parse_all(method.settings, document["settings"])
    runs, parents = [], [branch["parent"] for branch in document["branches"]]
    for index, branch in enumerate(document["branches"][: MAX_BRANCHES + 1]):
        edits = tuple(
            Edit(edit.step, parse_all(method.settings, edit.changes))
            for edit in decoder.decode(branch["edits"])
        )
        steps = decoder.decode(branch["steps"])
        well_formed = 0 < len(steps) <= MAX_STEPS + 1 and all(isinstance(step, Step) for step in steps)
        related = parents[index] in range(index) and bool(edits) if index else parents[index] == -1
        if not (well_formed and related and all(0 <= edit.step < len(steps) for edit in edits)):
            raise ValueError(f"branch {index} is malformed")
        if any(step.frame.best and step.frame.best.point.shape != (len(problem.free),) for step in steps):
            raise ValueError("its designs do not fit its problem")
        runs.append(Run(recipe, edits, list(steps)))
        runs[-1].start_settings = settings
    tree = Tree(runs, parents, int(document["current"]), int(document["step"]))
    if (
        len(runs) > MAX_BRANCHES
        or tree.current not in range(len(runs))
        or tree.step not in range(len(tree.run.steps))
    ):
        raise ValueError("its position is outside its history")
    decoder.check_all_used()
    # Releases 1.0 and 1.1 wrote no checksum.
    if "checksum" in document and document["checksum"] != _checksum(document["records"]):
        raise ValueError("its steps were changed after it was saved")
    return tree


def load(content: bytes, name: str, loaded: Iterable[Problem] = ()) -> Tree:
    """`loaded` holds the Python problems that the user has started the program with.

    A log of calls opens as a run too.
    """
    check_size(len(content), MAX_BYTES, name)
    if is_log(content):
        return Tree.of(as_logged_run(content, name, loaded))
    foreign = InputError(f"{name} is not a saved run of Stochastic Design Explorer.")
    if not content.startswith(b"PK"):
        raise foreign
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "run.json" not in archive.namelist():
                raise foreign
            check_size(
                sum(entry.file_size for entry in archive.infolist()), MAX_UNPACKED, f"{name}, unpacked,"
            )
            check_size(
                archive.getinfo("run.json").file_size, MAX_JSON, f"The description in {name}, unpacked,"
            )
            document = json.loads(_member(archive, "run.json"))
            if not isinstance(document, dict) or document.get("kind") != KIND:
                raise foreign
            if document["version"] != VERSION:
                found = quoted(document["version"])
                raise InputError(
                    f"{name} has format version {found}, from a newer release; "
                    f"this one reads version {VERSION}."
                )
            arrays = {each: _array(_member(archive, f"{each}.npy"), each) for each in NUMBER_TYPES}
        return _tree(document, Decoder(document["records"], arrays), loaded)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(f"{name} is truncated or damaged.") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        OverflowError,
        OSError,
    ) as error:
        kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise InputError(f"{name} is damaged: {kind}{str(error)[:100]}.") from None
