"""The images of a lesson. They are read from beside its file and put into its text, so nothing is fetched."""

import base64
import io
import re
from collections.abc import Callable
from pathlib import Path

from PIL import Image, UnidentifiedImageError

from explorer.errors import InputError
from explorer.storage.files import read_bytes

MAX_BYTES = 2**20  # of one image: it is sent to every student, and stored in every exported file
FORMATS = ("PNG", "JPEG", "GIF", "WEBP")
# From the address in the text to a data: URI. It raises an InputError that says why there is none.
FindImage = Callable[[str], str]


def no_folder(_address: str) -> str:
    raise InputError("Images are read only when the lesson's file is given to serve --lesson or to course.")


def _media_type(content: bytes, path: Path) -> str:
    # In an <img>, a browser runs no script of an SVG drawing, and fetches nothing for it.
    if path.suffix.lower() == ".svg" and b"<svg" in content:
        return "image/svg+xml"
    try:
        return f"image/{str(Image.open(io.BytesIO(content), formats=FORMATS).format).lower()}"
    except (UnidentifiedImageError, Image.DecompressionBombError):
        raise InputError("It is not a PNG, JPEG, GIF, WebP or SVG image.") from None


def from_folder(folder: Path, address: str) -> str:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+:|//", address):
        raise InputError("A lesson fetches nothing from another host. Save the image beside the lesson.")
    name = address.replace("\\", "/").replace("\0", "")
    path = (folder / name).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise InputError("It must lie in the lesson's folder, or in a folder within that.")
    content = read_bytes(path, MAX_BYTES)
    return f"data:{_media_type(content, path)};base64,{base64.b64encode(content).decode()}"
