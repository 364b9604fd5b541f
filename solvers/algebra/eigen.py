"""Local eigenproblems and kernels."""

import warnings

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from ..errors import Notice
from .arrays import Apply, Array, Sparse, unit_scale
from .pencil import sparse_low_modes

# Up to this order LAPACK is faster than Lanczos.
DENSE_ORDER = 120
# Relative tolerance below which a singular value counts as zero.
RANK_TOL = 1e-9
MAX_ORTHOGONAL_STEPS = 200


def orthonormal(vectors: Array) -> Array:
    """An orthonormal basis of the span of the columns, whatever their lengths.

    Parameters
    ----------
    vectors : ndarray
        The columns, which may be dependent.

    Examples
    --------
    >>> orthonormal(np.array([[1.0, 1e-20, 2], [0, 1e-20, 0]])).shape
    (2, 2)
    """
    lengths = np.linalg.norm(vectors, axis=0)
    if not lengths.any():
        return vectors[:, :0]
    if len(lengths) == 1:
        return np.asarray(vectors / lengths)
    return la.orth(vectors[:, lengths > 0] / lengths[lengths > 0], RANK_TOL)


def kernel_within(candidates: Array, images: Array) -> Array:
    """An orthonormal basis of the kernel of A within the span of the candidates Z, given A Z.

    Each row of A must be scaled by its own size, so that a Dirichlet condition on soft material
    counts as much as one on stiff material.
    """
    lengths = np.linalg.norm(candidates, axis=0)
    if candidates.shape[1] == 1:
        is_kernel = np.linalg.norm(images) < 1e-11 * lengths
        return np.asarray(candidates[:, is_kernel] / lengths[is_kernel])
    scale = 1 / np.where(lengths > 0, lengths, 1)
    basis, sizes, mixing = np.linalg.svd(candidates * scale, full_matrices=False)
    kept = sizes > RANK_TOL * sizes.max(initial=0)
    image = (images * scale) @ (mixing[kept].conj().T / sizes[kept])
    _, lengths, directions = np.linalg.svd(image, full_matrices=False)
    return np.asarray(basis[:, kept] @ directions[lengths < 1e-11].conj().T)


def low_modes(
    stiffness: Sparse | Array,
    mass: Sparse | Array,
    threshold: float,
    count: int | None = None,
) -> Array:
    """Eigenvectors of K v = λ M v: those with λ < `threshold`, or else the lowest `count`.

    K and M are symmetric and semidefinite with no common kernel. With τ the threshold, the
    definite pencil M v = θ (K + τM) v is solved, whose θ = 1/(λ + τ) is largest for these modes.
    The lowest mode comes first.

    Parameters
    ----------
    stiffness, mass : csr_array or ndarray
        K and M.
    threshold : float
        τ, which is the shift even if `count` is given.
    count : int, optional
        How many modes.

    Examples
    --------
    >>> low_modes(np.diag([0.0, 0.2, 5.0]), np.eye(3), threshold=1).shape
    (3, 2)
    """
    if not isinstance(stiffness, np.ndarray) and stiffness.shape[0] > DENSE_ORDER:
        modes = sparse_low_modes(sp.csr_array(stiffness), sp.csr_array(mass), threshold, count)
        if modes is not None:
            return modes
    mass = _dense(mass)
    total = _dense(stiffness) + threshold * mass
    scale = unit_scale(total)[:, None]
    modes = _dense_modes(scale * total * scale.T, scale * mass * scale.T, threshold, count)
    return np.asarray(scale * modes[:, ::-1])


def _dense(matrix: Sparse | Array) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _dense_modes(shifted: Array, mass: Array, threshold: float, count: int | None) -> Array:
    order = len(mass)
    if order == 0 or count == 0:
        return np.zeros((order, 0))
    if count is None:
        return la.eigh(mass, shifted, subset_by_value=(0.5 / threshold, np.inf))[1]
    return la.eigh(mass, shifted, subset_by_index=(max(order - count, 0), order - 1))[1]


def dominant_modes(operator: Apply, preconditioner: Apply, size: int, count: int | None) -> Array:
    """The `count` eigenvectors of B = I - M A of largest modulus, or all that have |μ| ≥ 1.

    Orthogonal iteration with Rayleigh-Ritz in the inner product of A, in which B is symmetric.
    Spare columns speed it up, and show that no growing mode is left out.

    Parameters
    ----------
    operator, preconditioner : callable
        A and M, both symmetric and definite, which take several columns at once.
    size : int
        Their order.
    count : int or None
        How many modes.

    Examples
    --------
    >>> scale = np.array([[1.0], [5.0], [1.5]])
    >>> abs(dominant_modes(identity, lambda v: scale * v, 3, None)).round(9).T
    array([[0., 1., 0.]])
    """
    rng = np.random.default_rng(0)
    basis = np.zeros((size, 0))
    wanted, earlier = min(count or 0, size), np.zeros(0)
    for _ in range(MAX_ORTHOGONAL_STEPS if size else 0):
        missing = max(min(2 * wanted + 6, size) - basis.shape[1], 0)
        basis = np.linalg.qr(np.hstack([basis, rng.standard_normal((size, missing))]))[0]
        image = operator(basis)
        iterated = basis - preconditioner(image)
        values, vectors = la.eigh(image.T @ iterated, image.T @ basis)
        order = np.argsort(-abs(values))
        values, basis = values[order], basis @ vectors[:, order]
        wanted = int((abs(values) >= 1).sum()) if count is None else wanted
        watched = values[: wanted + (count is None)]
        if len(watched) == len(earlier) and np.allclose(abs(watched), earlier, 1e-9, 1e-12):
            break
        earlier, basis = abs(watched), iterated @ vectors[:, order]
    else:
        if size:
            words = f"the dominant modes had not settled after {MAX_ORTHOGONAL_STEPS} steps"
            warnings.warn(words, Notice, stacklevel=2)
    return basis[:, :wanted]
