"""Completing and counting the primal constraints of BDDC and FETI-DP."""

from collections import defaultdict
from itertools import combinations, compress

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Apply, Array, offsets_of
from ..algebra.eigen import orthonormal
from ..algebra.parallel import batched_map
from ..contract import Preconditioner
from ..meter import spread
from ..problem.problem import Problem

# Relative tolerance below which a kernel mode counts as unconstrained.
RANK_TOL = 1e-3


@spread
def constrained_preconditioner(
    problem: Problem, apply: Apply, constraints: list[Array]
) -> Preconditioner:
    """A `Preconditioner` that reports the number of its constraints, in all and by kind.

    Parameters
    ----------
    problem : Problem
        The problem.
    apply : callable
        The preconditioner, which is symmetric if the problem is.
    constraints : list of ndarray
        For each interface class, its columns.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=4, ratio=4)
    >>> constraints = get_constraints("vertices+edges")(problem)
    >>> constrained_preconditioner(problem, identity, constraints).outputs["edge_constraints"]
    4.0
    """
    counts = defaultdict(list)
    for piece, columns in zip(problem.interface, constraints, strict=True):
        counts[piece.kind].append(columns.shape[1])
    outputs = {f"{kind}_constraints": float(sum(own)) for kind, own in counts.items()}
    outputs |= {f"constraints_per_{kind}": sum(own) / len(own) for kind, own in counts.items()}
    size = sum(map(sum, counts.values()))
    return Preconditioner(
        apply, symmetric="spd" in problem.traits, coarse_size=size, outputs=outputs
    )


@spread
def with_corners(problem: Problem, constraints: list[Array]) -> list[Array]:
    """Add point values until no subdomain can move against a neighbour at no cost.

    Then every local problem is regular, and the coarse problem has only the kernel of A. Compare
    the corners of Dohrmann, SIAM J. Sci. Comput. 25 (2003), which are also chosen pair by pair.

    Parameters
    ----------
    problem : Problem
        The problem.
    constraints : list of ndarray
        For each interface class, orthonormal columns.

    Examples
    --------
    >>> problem = get_case("poisson")(dirichlet="left", subdomains=(2, 1), ratio=4)
    >>> with_corners(problem, [np.zeros((5, 0))])[0].shape
    (5, 1)
    """
    classes, constraints = problem.interface.classes, list(constraints)
    floating = [kernel.shape[1] > 0 for kernel in problem.local_kernels]
    common = defaultdict(list)
    for number, piece in enumerate(classes):
        for pair in combinations(piece.subdomains.tolist(), 2):
            common[pair].append(number)
    pairs = [own for (first, second), own in common.items() if floating[first] or floating[second]]
    for numbers in _perhaps_free(problem, constraints, pairs):
        modes = orthonormal(problem.near_kernel[np.hstack([classes[n].unknowns for n in numbers])])
        ends = np.cumsum([len(classes[number].unknowns) for number in numbers])
        pieces = np.split(modes, ends[:-1])
        constrained_values = np.vstack(
            [constraints[n].T @ z for n, z in zip(numbers, pieces, strict=True)]
        )
        _, singular_values, directions = np.linalg.svd(constrained_values)
        unconstrained = (
            modes
            @ directions[
                np.count_nonzero(singular_values > RANK_TOL * abs(modes).max(initial=0)) :
            ].T
        )
        if not unconstrained.size or _only_touch(problem, numbers):
            continue
        # Pivoting picks the unknowns at which the unconstrained modes differ most.
        for point in la.qr(unconstrained.T, mode="r", pivoting=True)[1][: unconstrained.shape[1]]:
            place = int(np.searchsorted(ends, point, side="right"))
            value = np.zeros((len(pieces[place]), 1))
            value[point - ends[place]] = 1
            constraints[numbers[place]] = orthonormal(
                np.hstack([constraints[numbers[place]], value])
            )
    return constraints


def _perhaps_free(
    problem: Problem, constraints: list[Array], pairs: list[list[int]]
) -> list[list[int]]:
    """Leave out the pairs, each a list of classes, whose constraints C plainly see every mode Z.

    For them Zᴴ C Cᵀ Z exceeds a share of Zᴴ Z, or all unknowns are constrained.
    """
    if not pairs:
        return []
    modes = problem.interface.sets.split(problem.near_kernel[problem.interface.sets.indices])

    def grams(columns: Array, z: Array) -> Array:
        seen = columns.mT @ z
        return np.stack([seen.conj().mT @ seen, z.conj().mT @ z], axis=1)

    starts, classes = offsets_of(list(map(len, pairs)))[:-1], np.concatenate(pairs)
    seen, whole = np.add.reduceat(
        np.array(batched_map(grams, constraints, modes))[classes], starts
    ).swapaxes(0, 1)
    margin = np.linalg.eigvalsh(seen - (2 * RANK_TOL) ** 2 * whole)[:, 0]
    is_seen = margin > 1e-12 * abs(whole).max(axis=(1, 2))
    is_whole = np.array([columns.shape[0] == columns.shape[1] for columns in constraints])
    return list(compress(pairs, ~(is_seen | np.logical_and.reduceat(is_whole[classes], starts))))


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
