"""Local solves on overlapping subdomains, and their two-level method."""

from ..algebra.arrays import Apply, Array, Sparse, scale_rows
from ..algebra.coarse import CoarseSolve, Correction, generalized_inverse, two_level
from ..algebra.local import Factorization
from ..contract import Preconditioner
from ..exhibits import exhibit
from ..meter import spread
from ..problem.problem import Problem
from ..problem.subdomains import Subdomains


@spread
def local_solves(problem: Problem, subdomains: Subdomains, weights: Array | None = None) -> Apply:
    """Σ R_iᵀ D_i (R_i A R_iᵀ)⁻¹ R_i, for stacked `weights` D, or without any.

    Parameters
    ----------
    problem : Problem
        It gives A.
    subdomains : Subdomains
        They give R_i.
    weights : ndarray, optional
        D, stacked.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=1, ratio=2)
    >>> local_solves(problem, problem.overlapping(1))(np.ones(1))
    array([0.25])
    """
    blocks = subdomains.blocks(problem.matrix)
    # A subdomain that has grown over the whole domain inherits its kernel.
    singular = problem.kernel.size and max(map(len, subdomains)) == problem.unknowns
    solve = generalized_inverse(blocks) if singular else Factorization(blocks)
    if weights is not None:
        exhibit("unity", subdomains, weights)

    def apply(residual: Array) -> Array:
        local = solve(subdomains.restrict(residual))
        return subdomains.add_up(local if weights is None else scale_rows(weights, local))

    return spread(apply)


def with_coarse_space(
    problem: Problem, one_level: Apply, basis: Sparse, correction: Correction, *, symmetric: bool
) -> Preconditioner:
    """The two-level method, or the one-level one if the basis has no columns.

    Parameters
    ----------
    problem : Problem
        The problem.
    one_level : callable
        The local solves.
    basis : csr_array
        The coarse space, in columns.
    correction : str
        As for `two_level`.
    symmetric : bool
        Whether `one_level` is, on a symmetric problem.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=4)
    >>> sets = problem.overlapping(1)
    >>> local, basis = local_solves(problem, sets), sets.membership.T
    >>> with_coarse_space(problem, local, basis, "balanced", symmetric=True).coarse_size
    16
    """
    symmetric = symmetric and "spd" in problem.traits
    if not basis.shape[1]:
        return Preconditioner(one_level, symmetric=symmetric, coarse_size=0)
    coarse = CoarseSolve(problem.matrix, basis)

    @spread
    def beside_kernel(residual: Array) -> Array:
        """A basis that almost spans the kernel adds so much of it that A's rounding would show."""
        return problem.without_kernel(coarse(problem.without_kernel(residual)))

    return Preconditioner(
        two_level(
            problem.matrix, one_level, beside_kernel if problem.kernel.size else coarse, correction
        ),
        symmetric=symmetric and correction in ("additive", "balanced"),
        coarse_size=coarse.size,
    )
