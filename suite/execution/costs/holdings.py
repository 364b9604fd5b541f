"""The factorisations and arrays that an object keeps alive."""

import gc
from collections.abc import Iterator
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


def factor_entries(root: object, *, with_globals: bool = False) -> int:
    """In ddbench's factorisations and in SciPy's sparse ones."""
    factors = (one for one in _held(root, with_globals) if isinstance(one, FACTORISATIONS))
    return sum(int(one.nnz if isinstance(one, SuperLU) else one.entries) for one in factors)


def holds_columns(root: object, unknowns: int) -> bool:
    """Whether it, or the user's module behind it, has a matrix with a row for each unknown."""
    shapes = (getattr(one, "shape", ()) for one in _held(root, True) if isinstance(one, ARRAYS))
    return any(len(shape) == 2 and unknowns in shape and min(shape) > 3 for shape in shapes)


def _held(root: object, with_globals: bool) -> Iterator[object]:
    waiting = [root]
    seen: dict[int, object] = {}
    while waiting and len(seen) < MAX_OBJECTS:
        one = waiting.pop()
        if id(one) in seen:
            continue
        seen[id(one)] = one
        if isinstance(one, FACTORISATIONS + ARRAYS):
            yield one
        elif isinstance(one, FunctionType):
            waiting += [one.__closure__, one.__defaults__, one.__kwdefaults__, one.__dict__]
            waiting += _users_values(one.__globals__) if with_globals else []
        elif isinstance(one, ModuleType):
            waiting += _users_values(vars(one)) if with_globals else []
        elif not isinstance(one, type | FrameType | BaseProblem):
            waiting += gc.get_referents(one)


def _users_values(names: dict[str, object]) -> list[object]:
    if not is_users_code(str(names.get("__name__")), Path(str(names.get("__file__")))):
        return []
    return [value for name, value in names.items() if not name.startswith("__")]
