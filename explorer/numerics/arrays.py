"""The type of an array. This package lies below `core`, so it cannot take the name from there."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
