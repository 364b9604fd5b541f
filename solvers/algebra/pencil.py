"""The low modes of a sparse pencil K v = λ M v, by shifted and inverted Lanczos.

Ericsson and Ruhe, Math. Comp. 35 (1980) 1251-1268. With K + σM = L Lᵀ, the eigenvalues of
L⁻¹ M L⁻ᵀ are θ = 1/(λ + σ). Lanczos can miss copies of a multiple one, so an inertia count says how
many there must be, and it starts again beside those that it has until it has them all.
"""

import numpy as np
import scipy.sparse as sp

from .arrays import Array, Sparse
from .blocks import as_blocks
from .lapack import lapack_routine
from .local import load_kernels, negative_eigenvalues

# σ over the threshold, or over a typical λ if that is less. A small σ sets the modes of almost no
# energy far apart from all others.
SHIFT = 0.02
# A mode's residual, over the distance of its θ from the least. The error of θ is about its square.
TOL = 1e-6
STEPS_BETWEEN_CHECKS = 6


def sparse_low_modes(
    stiffness: Sparse, mass: Sparse, threshold: float, count: int | None
) -> Array | None:
    """As `low_modes`; or None if a dense solver is better, or this one has failed."""
    if np.iscomplexobj(stiffness.data) or np.iscomplexobj(mass.data):
        return None
    pencil, order = _Pencil(stiffness, mass), stiffness.shape[0]
    wanted = negative_eigenvalues(pencil.at(threshold)) if count is None else count
    if wanted is None or 4 * wanted > order:
        return None
    if wanted == 0:
        return np.zeros((order, 0))
    typical = float(stiffness.trace()) / (float(mass.trace()) or 1.0)
    search = _Search(pencil, shift := SHIFT * min(threshold, typical))
    if count is None:
        is_complete = search.find(wanted, (1 - 1e-8) / (threshold + shift))
    elif is_complete := search.find(count, 0.0):
        limit = (1 - 1e-7) / np.sort(search.values)[-count] - shift
        lower = negative_eigenvalues(pencil.at(limit)) if limit > 1e-6 * shift else 0
        is_complete = lower is not None and search.find(lower, 1 / (limit + shift))
    if not is_complete:
        return None
    values, modes = search.modes(wanted)
    return np.asarray(modes / np.sqrt(1 + (threshold - shift) * values))


class _Pencil:
    """K and M on one pattern, with their stored zeros, so that all shifts share one analysis."""

    def __init__(self, stiffness: Sparse, mass: Sparse) -> None:
        pair = [
            one if one.has_canonical_format else one.tocoo().tocsr() for one in (stiffness, mass)
        ]
        first, second = pair
        self._values = [first.data, second.data]
        if not all(
            np.array_equal(getattr(first, n), getattr(second, n)) for n in ("indptr", "indices")
        ):
            marked = [
                _with_data(one, np.full(one.nnz, 1 + k, np.int8)) for k, one in enumerate(pair)
            ]
            first = marked[0] + marked[1]
            self._values = [np.zeros(first.nnz), np.zeros(first.nnz)]
            for k, one in enumerate(pair):
                self._values[k][first.data & (1 + k) > 0] = one.data
        self.mass = _with_data(first, self._values[1])

    def at(self, value: float) -> Sparse:
        """K - value M."""
        return _with_data(self.mass, self._values[0] - value * self._values[1])


def _with_data(pattern: Sparse, data: Array) -> Sparse:
    return sp.csr_array((data, pattern.indices, pattern.indptr), shape=pattern.shape)


class _Search:
    """`values` are the θ that it has found."""

    def __init__(self, pencil: _Pencil, shift: float) -> None:
        kernels, mass, size = load_kernels(), pencil.mass, pencil.mass.shape[0]
        factors = kernels.factor.Multifrontal(as_blocks(pencil.at(-shift)), np.zeros(size, bool))
        (batch,) = factors.batches
        self._is_definite = factors.definite[0] and not factors.failed[0]
        self._kernels, self._order = kernels.lanczos, batch.order
        self._factor = batch.structure.fronts, batch.structure.rows, batch.factors[0]
        self._place = np.empty(size, np.int32)
        self._place[self._order] = np.arange(size)
        columns = self._place.take(mass.indices)
        self._mass = mass.indptr.astype(np.int32), columns, np.require(mass.data, float, ["C", "W"])
        self._work, self._random = np.empty(2 * size), np.random.default_rng(0)
        self.values, self._vectors = np.zeros(0), np.zeros((0, size))

    def find(self, count: int, least: float) -> bool:
        """Whether it could go on until it has so many values above the `least`."""
        while (missing := count - int(np.count_nonzero(self.values > least))) > 0:
            if not (self._is_definite and self._run(missing, least)):
                return False
        return True

    def modes(self, count: int) -> tuple[Array, Array]:
        """The largest θ, and their v as columns, with vᵀ (K + σM) v = 1."""
        chosen = np.argsort(-self.values)[:count]
        vectors = self._vectors[chosen]
        self._kernels.transform_back(*self._factor, vectors, self._work)
        return self.values[chosen], vectors.T[self._place]

    def _run(self, missing: int, least: float) -> bool:
        """From a random start. Whether it has found any."""
        known, size = self._vectors.shape
        room = min(known + 20 * missing + 200, size - 1)
        basis, tridiagonal = np.empty((room + 1, size)), np.empty((room, 2))
        start = self._random.standard_normal(size)
        start -= (self._vectors @ start) @ self._vectors
        basis[:known], basis[known] = self._vectors, start / np.linalg.norm(start)
        last, stop = known, known + 2 * missing + 2 * STEPS_BETWEEN_CHECKS
        while last < room:
            stop = min(stop, room)
            last = self._kernels.extend(
                *self._factor, self._mass, self._order, basis, tridiagonal, last, stop, self._work
            )
            values, vectors = _eigenpairs(tridiagonal[known:last])
            distances, values, vectors = (
                values[:missing] - values[-1],
                values[:missing],
                vectors[:, :missing],
            )
            residuals, is_wanted = abs(tridiagonal[last - 1, 1] * vectors[-1]), values > least
            # Where some are missing, the next one must be known well enough to be none of them.
            allowed = np.where(is_wanted, TOL * distances, 0.01 * (least - values))
            if last < stop or (residuals <= allowed)[: np.count_nonzero(is_wanted) + 1].all():
                self.values = np.concatenate([self.values, values[is_wanted]])
                found = vectors[:, is_wanted].T @ basis[known:last]
                self._vectors = np.vstack([self._vectors, found])
                return bool(is_wanted.any())
            stop = last + STEPS_BETWEEN_CHECKS + missing // 4
        return False


def _eigenpairs(tridiagonal: Array) -> tuple[Array, Array]:
    """Eigenvalues in falling order, and their vectors."""
    diagonal, beside = tridiagonal[:, 0], tridiagonal[: max(len(tridiagonal) - 1, 1), 1]
    values, vectors, _ = lapack_routine("stevd", diagonal)(diagonal, beside)
    return values[::-1], vectors[:, ::-1]
