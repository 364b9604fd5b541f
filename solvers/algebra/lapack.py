"""The border to LAPACK's wrappers, which have no types."""

from collections.abc import Callable
from typing import Any

from scipy.linalg import get_lapack_funcs

from .arrays import Array


def lapack_routine(name: str, like: Array) -> Callable[..., Any]:
    """In the precision of this array."""
    routine: Any = get_lapack_funcs(name, (like,))
    return routine  # type: ignore[no-any-return]
