"""Types and small helpers for the arrays that methods and cases work with."""

from .arrays import (
    EPSILON,
    Apply,
    Array,
    Sparse,
    diagonal,
    identity,
    joined,
    labels_of,
    norm,
    offsets_of,
    pattern,
    selection,
    sparse,
    unit_scale,
)
from .coarse import shifted
from .eigen import orthonormal
from .local import is_positive_definite
from .polynomials import lagrange, line_element, lobatto, tensor

__all__ = [
    "EPSILON",
    "Apply",
    "Array",
    "Sparse",
    "diagonal",
    "identity",
    "is_positive_definite",
    "joined",
    "labels_of",
    "lagrange",
    "line_element",
    "lobatto",
    "norm",
    "offsets_of",
    "orthonormal",
    "pattern",
    "selection",
    "shifted",
    "sparse",
    "tensor",
    "unit_scale",
]
