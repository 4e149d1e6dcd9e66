"""The type of an array. This package lies below `core`, so it cannot take the name from there."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
BatchFunction = Callable[[Array], Array]  # from standard normals (n, dimension) to n values
