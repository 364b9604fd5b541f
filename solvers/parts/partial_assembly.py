"""The Schur complement on functions that are continuous in the primal constraints only."""

import numpy as np

from ..algebra.arrays import Array, offsets_of, scale_rows, selection, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.coarse import coarse_inverse
from ..algebra.dense import DenseFactorization
from ..algebra.parallel import parallel_map
from ..exhibits import exhibit
from ..meter import Account, spread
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

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=(2, 1), ratio=2)
    >>> parts = Substructures(problem)
    >>> solve = PartiallyAssembledInverse(parts, [np.ones((1, 1))])
    >>> np.allclose(solve(np.array([1.0, 0.0])), 1 / parts.matrix.toarray())
    True
    """

    @spread
    def __init__(self, parts: Substructures, constraints: list[Array]) -> None:
        first = offsets_of([columns.shape[1] for columns in constraints])
        rows: list[list[Array]] = [[np.zeros((0, len(block)))] for block in parts.schur]
        numbers = [[np.zeros(0, int)] for _ in parts.schur]
        for number, (piece, columns) in enumerate(
            zip(parts.problem.interface, constraints, strict=True)
        ):
            for subdomain, where in zip(piece.subdomains, parts.class_copies[number], strict=True):
                local = np.zeros((columns.shape[1], len(parts.schur[subdomain])), columns.dtype)
                local[:, where - parts.copies.offsets[subdomain]] = columns.T
                rows[subdomain].append(local)
                numbers[subdomain].append(np.arange(first[number], first[number + 1]))
        symmetric, self._split = parts.problem.symmetric, parts.copies.split
        self._local = parallel_map(
            lambda schur, own: ConstrainedSolve(schur, np.vstack(own), symmetric), parts.schur, rows
        )
        self._basis = DenseBlocks(local.basis for local in self._local)
        self._test = DenseBlocks(local.test for local in self._local)
        energy = DenseBlocks(
            (local.energy + local.energy.T) / 2 if symmetric else local.energy
            for local in self._local
        )
        self._scatter = selection(np.concatenate(list(map(np.hstack, numbers))), int(first[-1]))
        self._gather = self._scatter.T.tocsr()
        coarse = self._gather @ energy.tocsr() @ self._scatter
        self._coarse = coarse_inverse(coarse, regular="regular" in parts.problem.traits)
        self._account = Account("local").weigh([block.size for block in parts.schur])
        exhibit("torn basis", parts, self._basis, self._scatter)

    @spread
    def __call__(self, load: Array) -> Array:
        coarse = self._coarse(self._gather @ (self._test @ load))
        with self._account:
            local = parallel_map(ConstrainedSolve.__call__, self._local, self._split(load))
        return np.asarray(np.concatenate(local) + self._basis @ (self._scatter @ coarse))


class ConstrainedSolve:
    """One subdomain's T, which is applied by a call, with Φ, Ψᵀ and Ψᵀ S Φ.

    Adding Cᵀ C to S changes nothing where C u = 0, and makes it regular. Both are scaled to size
    1 first.
    """

    def __init__(self, schur: Array, constraints: Array, symmetric: bool) -> None:
        self._scale = scale = unit_scale(schur)
        self._columns, triangle = np.linalg.qr(scale_rows(scale, constraints.T))
        columns, augmented = self._columns, schur * scale
        augmented *= scale[:, None]
        augmented += columns @ columns.T
        self._solve = DenseFactorization(augmented, symmetric)

        def least_energy(response: Array) -> Array:
            return np.asarray(response @ np.linalg.inv(columns.T @ response))

        self._response = least_energy(self._solve(columns))
        test = self._response if symmetric else least_energy(self._solve(columns, transposed=True))
        undo = np.linalg.inv(triangle).T
        self.basis = scale_rows(scale, self._response @ undo)
        self.test = scale_rows(scale, test @ undo).T
        self.energy = self.test @ (schur @ self.basis)

    def __call__(self, load: Array) -> Array:
        free = self._solve(scale_rows(self._scale, load))
        return scale_rows(self._scale, free - self._response @ (self._columns.T @ free))
