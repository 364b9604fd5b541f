"""The built-in primal constraints."""

from collections.abc import Iterator

import numpy as np

from ... import Problem, constraints
from ...algebra import Array, orthonormal


@constraints
def vertices(problem: Problem) -> Iterator[Array | None]:
    """The values at the vertices."""
    return _averages(problem, ())


@constraints(name="vertices+edges")
def vertices_edges(problem: Problem) -> Iterator[Array | None]:
    """The values at the vertices, and the moments against the near-kernel on the edges.

    These are the plain average, or for elasticity the averages and the first moments.
    """
    return _averages(problem, ("edge",))


@constraints(name="vertices+edges+faces")
def vertices_edges_faces(problem: Problem) -> Iterator[Array | None]:
    """The values at the vertices, and the moments against the near-kernel on edges and faces."""
    return _averages(problem, ("edge", "face"))


def _averages(problem: Problem, kinds: tuple[str, ...]) -> Iterator[Array | None]:
    for piece in problem.interface:
        if piece.kind == "vertex":
            yield np.eye(len(piece.unknowns))
        elif piece.kind in kinds:
            yield orthonormal(problem.near_kernel[piece.unknowns])
        else:
            yield None
