"""The Schur complement on functions that are continuous in the primal constraints only."""

import warnings
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..algebra.arrays import Apply, Array, offsets_of, selection, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.coarse import coarse_inverse
from ..algebra.dense import DenseFactorization
from ..algebra.parallel import parallel_map
from ..errors import Notice
from ..exhibits import exhibit
from ..meter import Account, spread
from ..problem.problem import Problem
from .coarse_problem import coarse_problem
from .substructures import Substructures


class PartiallyAssembledInverse:
    """S̃⁻¹ = T + Φ (Ψᵀ S Φ)⁻¹ Ψᵀ on the torn interface, shared by BDDC and FETI-DP.

    T solves each subdomain's Neumann problem with its constraints at zero. The columns of Φ have
    least energy with one constraint at 1, and Ψ is the same for Sᵀ. All four are the blocks of the
    inverse of [S_i C_iᵀ; C_i 0]. Dohrmann, SIAM J. Sci. Comput. 25 (2003) 246-258.

    Parameters
    ----------
    parts : Substructures
        The torn interface.
    constraints : list of ndarray
        For each class, orthonormal columns; enough that no subdomain floats.
    coarse_solver : callable, optional
        For a third level: it takes the coarse problem as a `Problem`, and gives an approximate
        inverse. Without one, or with too few subdomains, that problem is factorised.
    coarsening : int
        How many subdomains make one of that problem's.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=(2, 1), ratio=2)
    >>> parts = Substructures(problem)
    >>> solve = PartiallyAssembledInverse(parts, [np.ones((1, 1))])
    >>> np.allclose(solve(np.array([1.0, 0.0])), 1 / parts.matrix.toarray())
    True
    """

    @spread
    def __init__(
        self,
        parts: Substructures,
        constraints: list[Array],
        coarse_solver: Callable[[Problem], Apply] | None = None,
        coarsening: int = 16,
    ) -> None:
        first = offsets_of([columns.shape[1] for columns in constraints])
        held: list[list[tuple[Array, Array]]] = [[] for _ in parts.schur]
        own_numbers: list[list[int]] = [[] for _ in parts.schur]
        for number, (piece, columns) in enumerate(
            zip(parts.problem.interface, constraints, strict=True)
        ):
            local = parts.class_copies[number] - parts.copies.offsets[piece.subdomains, None]
            for subdomain, where in zip(piece.subdomains.tolist(), local, strict=True):
                held[subdomain].append((where, columns))
                own_numbers[subdomain] += range(first[number], first[number + 1])
        numbers = [np.array(own, int) for own in own_numbers]
        symmetric, self._split = parts.problem.symmetric, parts.copies.split
        self._local = parallel_map(
            lambda schur, own: ConstrainedSolve(schur, _rows(own, len(schur)), symmetric),
            parts.schur,
            held,
        )
        self._basis = DenseBlocks(local.basis for local in self._local)
        self._test = DenseBlocks(local.test for local in self._local)
        energy = DenseBlocks(
            (local.energy + local.energy.T) / 2 if symmetric else local.energy
            for local in self._local
        )
        self._scatter = selection(np.concatenate(numbers), int(first[-1]))
        self._gather = self._scatter.T.tocsr()
        problem = parts.problem
        if coarse_solver and (
            coarse := coarse_problem(problem, constraints, numbers, energy, coarsening)
        ):
            self._coarse = coarse_solver(coarse)
        else:
            if coarse_solver:
                words = f"a larger number of levels has no effect on only {len(numbers)} subdomains"
                warnings.warn(words, Notice, stacklevel=2)
            matrix = self._gather @ energy.tocsr() @ self._scatter
            self._coarse = coarse_inverse(matrix, regular="regular" in problem.traits)
        self._account = Account("local").weigh([block.size for block in parts.schur])
        exhibit("torn basis", parts, self._basis, self._scatter)

    @spread
    def __call__(self, load: Array) -> Array:
        coarse = self._coarse(self._gather @ (self._test @ load))
        with self._account:
            local = parallel_map(ConstrainedSolve.__call__, self._local, self._split(load))
        return np.asarray(np.concatenate(local) + self._basis @ (self._scatter @ coarse))


def _rows(held: list[tuple[Array, Array]], size: int) -> Array:
    """C, from the columns of each class and its places in the subdomain."""
    ends = offsets_of([columns.shape[1] for _, columns in held]).tolist()
    rows = np.zeros((ends[-1], size), np.result_type(float, *{c.dtype for _, c in held}))
    for (where, columns), (start, stop) in zip(held, pairwise(ends), strict=True):
        rows[start:stop, where] = columns.T
    return rows


class ConstrainedSolve:
    """One subdomain's T, which is applied by a call, with Φ, Ψᵀ and Ψᵀ S Φ.

    Adding Cᵀ W C to S changes nothing where C u = 0, and makes it regular. W is such that the rows
    of C are orthonormal where S has a unit diagonal.
    """

    def __init__(self, schur: Array, constraints: Array, symmetric: bool) -> None:
        scale = unit_scale(schur)[:, None]
        columns, triangle = np.linalg.qr(scale * constraints.T)
        columns /= scale
        self._rows = rows = np.ascontiguousarray(columns.T)
        augmented = np.asarray(columns @ rows, np.result_type(schur, rows))
        augmented += schur
        self._solve = DenseFactorization(augmented, symmetric, overwrite=True)

        def least_energy(response: Array) -> Array:
            return np.asarray(response @ np.linalg.inv(rows @ response))

        self._response = least_energy(self._solve(columns))
        undo = np.linalg.inv(triangle).T
        self.basis = self._response @ undo
        self.test = self.basis.T
        if not symmetric:
            self.test = (least_energy(self._solve(columns, transposed=True)) @ undo).T
        self.energy = self.test @ (schur @ self.basis)

    def __call__(self, load: Array) -> Array:
        free = self._solve(load)
        return np.asarray(free - self._response.dot(self._rows.dot(free)))
