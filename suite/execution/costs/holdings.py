"""The factorisations and arrays that an object keeps alive."""

import gc
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FrameType, FunctionType, ModuleType

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU

from ....solvers import DenseFactorization, Factorization
from ....solvers.problem.base import BaseProblem
from ...registry import is_users_code

FACTORISATIONS = (Factorization, DenseFactorization, SuperLU)
ARRAYS = (np.ndarray, sp.sparray, sp.spmatrix)
# A user's object may lead to the whole of a large library.
MAX_OBJECTS = 500_000
# A smaller square array may be a block at a node or a stencil.
MAX_NODE_BLOCK = 8


def factor_entries(root: object, *, with_globals: bool = False) -> int:
    """In ddbench's factorisations and in SciPy's sparse ones."""
    factors = (one for one in _held(root, with_globals) if isinstance(one, FACTORISATIONS))
    return sum(int(one.nnz if isinstance(one, SuperLU) else one.entries) for one in factors)


def holds_columns(root: object, unknowns: int) -> bool:
    """Whether it, or the user's module behind it, has a matrix with a row for each unknown."""
    shapes = (getattr(one, "shape", ()) for one in _held(root, True) if isinstance(one, ARRAYS))
    return any(len(shape) == 2 and unknowns in shape and min(shape) > 3 for shape in shapes)


def own_dense_orders(root: object) -> list[int]:
    """Of the square arrays that a user's own code holds, such as an inverse or LAPACK's factors."""
    arrays = (one for one, is_users in _walk(root, False) if is_users)
    shapes = (one.shape for one in arrays if isinstance(one, np.ndarray) and one.ndim == 2)
    return [rows for rows, columns in shapes if rows == columns > MAX_NODE_BLOCK]


def _held(root: object, with_globals: bool) -> Iterator[object]:
    return (one for one, _ in _walk(root, with_globals))


def _walk(root: object, with_globals: bool) -> Iterator[tuple[object, bool]]:
    """Each with whether the nearest function or object that holds it is a user's."""
    waiting = [(root, False)]
    seen: dict[int, object] = {}
    while waiting and len(seen) < MAX_OBJECTS:
        one, is_users = waiting.pop()
        inside: list[object] = []
        if id(one) in seen:
            continue
        seen[id(one)] = one
        if isinstance(one, FACTORISATIONS + ARRAYS):
            yield one, is_users
        elif isinstance(one, FunctionType):
            is_users = _is_users_module(one.__globals__)
            inside = [one.__closure__, one.__defaults__, one.__kwdefaults__, one.__dict__]
            inside += _values(one.__globals__) if with_globals and is_users else []
        elif isinstance(one, ModuleType):
            inside = _values(vars(one)) if with_globals and _is_users_module(vars(one)) else []
        elif not isinstance(one, type | FrameType | BaseProblem):
            module = type(one).__module__
            is_users = not module.startswith("ddbench.") and (is_users or _is_users_class(module))
            inside = gc.get_referents(one)
        waiting += [(value, is_users) for value in inside]


def _is_users_module(names: dict[str, object]) -> bool:
    return _is_users_code(str(names.get("__name__")), str(names.get("__file__")))


def _is_users_class(module: str) -> bool:
    return _is_users_code(module, str(getattr(sys.modules.get(module), "__file__", None)))


@cache
def _is_users_code(module: str, file: str) -> bool:
    return is_users_code(module, Path(file))


def _values(names: dict[str, object]) -> list[object]:
    return [value for name, value in names.items() if not name.startswith("__")]
