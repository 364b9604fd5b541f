"""Counting the products with A, whoever forms them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from ....solvers.algebra.arrays import Sparse, column_count
from ....solvers.meter import SPREAD, active_meter, count_exchange

FORMATS = ("csr", "csc", "coo", "bsr", "dia")
OPERATORS = [
    *((getattr(sp, f"{name}_array"), "__matmul__") for name in FORMATS),
    *((getattr(sp, f"{name}_matrix"), o) for name in FORMATS for o in ("__matmul__", "__mul__")),
]


@contextmanager
def counted_products(matrix: Sparse) -> Iterator[None]:
    """Tell the meter of each of SciPy's products of a sparse matrix with vectors.

    A solver may convert or scale A, so any matrix of its shape, and about as full, counts as A.
    """
    shape, entries = matrix.shape, max(np.count_nonzero(matrix.data) / 2, matrix.shape[0] + 1)

    def counting(product: Callable[[Sparse, object], object]) -> Callable[..., object]:
        def counted(left: Sparse, right: object) -> object:
            if not (isinstance(right, np.ndarray) and (meter := active_meter())):
                return product(left, right)
            meter.ledger.sparse_products += 1
            if left.shape != shape or left.nnz < entries:
                return product(left, right)
            meter.ledger.products += column_count(right)
            count_exchange("A", matrix)
            with SPREAD:
                return product(left, right)

        return counted

    own = [vars(kind).get(name) for kind, name in OPERATORS]
    for kind, name in OPERATORS:
        setattr(kind, name, counting(getattr(kind, name)))
    try:
        yield
    finally:
        for (kind, name), before in zip(OPERATORS, own, strict=True):
            if before:
                setattr(kind, name, before)
            else:
                delattr(kind, name)
