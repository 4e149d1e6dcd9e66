"""Calling a user's function of one design for each row of a batch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.core.calling import CHECK_CANCEL, FAILURES, RowError, RowInterrupt, as_numbers
from explorer.errors import ModelError, Refusal


def one_number(result: Any) -> float:
    if isinstance(result, float):
        return result
    array = as_numbers(result)
    if array.size != 1:
        raise ModelError(f"returned an array of shape {array.shape} instead of one number")
    return array.item()


def by_row(function: Callable[..., Any], convert: Callable[[Any], Any], *batches: Any) -> list[Any]:
    results: list[Any] = []
    check_cancel = CHECK_CANCEL.get()
    for row in zip(*batches, strict=True):
        check_cancel()
        try:
            arguments = [each.copy() if isinstance(each, np.ndarray) else each for each in row]
            results.append(convert(function(*arguments)))
        except Refusal:
            raise
        except FAILURES as error:
            raise RowError(results) from error
        except KeyboardInterrupt:
            raise RowInterrupt(results) from None
    return results
