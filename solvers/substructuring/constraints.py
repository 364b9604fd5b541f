"""The primal constraints of BDDC and FETI-DP."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import Annotated, Literal

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Apply, Array
from ..algebra.eigen import orthonormal
from ..plugins.methods import Preconditioner
from ..problem.problem import Problem

Primal = Annotated[
    Literal["vertices", "vertices+edges", "vertices+edges+faces"],
    "the interface classes with continuous averages",
]

# A mode whose constrained values are smaller than this, beside its size, is too loosely held.
GRIP = 1e-3


def primal_constraints(
    problem: Problem, primal: Primal, enrich: Callable[[list[Array]], list[Array]] = list
) -> list[Array]:
    """For each interface class, orthonormal columns c such that cᵀu is continuous.

    These are the values at vertices and the moments against the near-kernel on edges and faces:
    the plain average, or for elasticity three averages and three first moments. `enrich` may
    add to them.
    """
    averaged = {"edge": "edges" in primal, "face": "faces" in primal}
    constraints = []
    for piece in problem.interface:
        if piece.kind == "vertex":
            constraints.append(np.eye(len(piece.unknowns)))
        elif averaged[piece.kind]:
            constraints.append(orthonormal(problem.near_kernel[piece.unknowns]))
        else:
            constraints.append(np.zeros((len(piece.unknowns), 0)))
    return _tie_floating_subdomains(problem, enrich(constraints))


def declared(problem: Problem, apply: Apply, constraints: list[Array]) -> Preconditioner:
    """The preconditioner, with the number of its constraints in all and by kind."""
    counts = defaultdict(list)
    for piece, columns in zip(problem.interface, constraints, strict=True):
        counts[piece.kind].append(columns.shape[1])
    outputs = {f"{kind}_constraints": float(sum(own)) for kind, own in counts.items()}
    outputs |= {f"constraints_per_{kind}": sum(own) / len(own) for kind, own in counts.items()}
    size = sum(map(sum, counts.values()))
    return Preconditioner(
        apply, symmetric="spd" in problem.traits, coarse_size=size, outputs=outputs
    )


def _tie_floating_subdomains(problem: Problem, constraints: list[Array]) -> list[Array]:
    """Add point values until no subdomain can move against a neighbour at no cost.

    Then every local problem is regular, and the coarse problem has only the kernel of A. Compare
    the corners of Dohrmann, SIAM J. Sci. Comput. 25 (2003), which are also chosen pair by pair.
    """
    classes = problem.interface.classes
    floating = [kernel.shape[1] > 0 for kernel in problem.local_kernels]
    common = defaultdict(list)
    for number, piece in enumerate(classes):
        for pair in combinations(piece.subdomains.tolist(), 2):
            common[pair].append(number)
    for (first, second), numbers in common.items():
        if not (floating[first] or floating[second]):
            continue
        modes = orthonormal(problem.near_kernel[np.hstack([classes[n].unknowns for n in numbers])])
        ends = np.cumsum([len(classes[number].unknowns) for number in numbers])
        pieces = np.split(modes, ends[:-1])
        held = np.vstack([constraints[n].T @ z for n, z in zip(numbers, pieces, strict=True)])
        _, grips, directions = np.linalg.svd(held)
        loose = modes @ directions[np.count_nonzero(grips > GRIP * abs(modes).max(initial=0)) :].T
        if not loose.size or _only_touch(problem, numbers):
            continue
        # Pivoting picks the unknowns at which the loose modes differ most.
        for point in la.qr(loose.T, mode="r", pivoting=True)[1][: loose.shape[1]]:
            place = int(np.searchsorted(ends, point, side="right"))
            value = np.zeros((len(pieces[place]), 1))
            value[point - ends[place]] = 1
            constraints[numbers[place]] = orthonormal(
                np.hstack([constraints[numbers[place]], value])
            )
    return constraints


def _only_touch(problem: Problem, numbers: list[int]) -> bool:
    """Whether two subdomains that share these classes meet in no more than an edge or vertex.

    Such a pair is tied through its common neighbours. A side that is one element wide has no
    class of its own, but shows as several vertices.
    """
    pieces = [problem.interface.classes[number] for number in numbers]
    if any(len(piece.subdomains) == 2 for piece in pieces):
        return False
    points = problem.coordinates[np.hstack([piece.unknowns for piece in pieces])]
    return bool(orthonormal((points - points[0]).T).shape[1] < points.shape[1] - 1)
