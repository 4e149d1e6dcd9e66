"""Reading and writing files: size limits, text encodings, and atomic writes."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from explorer.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def check_size(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(f"{name} is too large: the limit is {limit / 2**20:g} MB.")


def read_bytes(path: str | Path, limit: int) -> bytes:
    try:
        check_size(os.stat(path).st_size, limit, str(path))
        with open(path, "rb") as file:
            content = file.read(limit + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(len(content), limit, str(path))
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    encoding = encoding or next((marked for mark, marked in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) / 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    notes = []
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = content.decode("cp1252")
            notes.append(
                f"{name} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8."
            )
    except LookupError:
        raise InputError(f"Unknown text encoding {encoding!r}.") from None
    except UnicodeError:
        raise InputError(
            f"{name} is not {encoding or 'UTF-8 or Windows-1252'} text; save it as UTF-8 text."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. From a spreadsheet, save it as CSV.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def check_writable(path: str | Path) -> None:
    """Before long work, so that its result is not lost."""
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        cause = "it is a folder" if target.is_dir() else "its folder does not exist or is read-only"
        raise InputError(f"Cannot write {path}: {cause}.")


def write_atomically(path: str | Path, content: bytes) -> None:
    """The old file stays whole until the new one is."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with open(partial, "xb") as file:
            if target.exists():  # before the content, which a private file must not show meanwhile
                shutil.copymode(target, partial)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
