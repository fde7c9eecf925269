"""Arrays travel to the page's script as base64, so that every number keeps its bits."""

import base64
from typing import Any

import numpy as np


def packed(values: np.ndarray) -> list[str] | dict[str, list[str]]:
    """A column that repeats its numbers travels as the distinct ones, and its places among them."""
    distinct, places = map(_typed, np.unique(values, return_inverse=True))
    plain = _typed(values)
    if distinct.nbytes + places.nbytes < plain.nbytes:
        return {"distinct": _encoded(distinct), "places": _encoded(places)}
    return _encoded(plain)


def _typed(values: np.ndarray) -> np.ndarray:
    """The same numbers, in the type of one of the script's arrays."""
    kind = "f8"
    if values.dtype.kind in "iu":
        kind = next(f"i{size}" for size in (1, 2, 4) if values.max(initial=0) < 2 ** (8 * size - 1))
    return values.astype(f"<{kind}")


def _encoded(typed: np.ndarray) -> list[str]:
    """The name of its type, and its bytes."""
    return [f"{typed.dtype.kind}{typed.itemsize}", base64.b64encode(typed.tobytes()).decode()]


def packed_columns(columns: dict[str, np.ndarray]) -> dict[str, Any]:
    """A column that is all 0 travels as its length, and one of whole numbers in few bytes."""
    return {name: packed(_narrow(own)) if own.any() else len(own) for name, own in columns.items()}


def _narrow(values: np.ndarray) -> np.ndarray:
    is_whole = ((values >= 0) & (values < 2**31) & (values == np.rint(values))).all()
    return values.astype(int) if is_whole else values
