"""Forced vibration of a machine part."""

from typing import Annotated, Literal

import numpy as np
import skfem
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ....meshes.gallery import BOLT_RADIUS, BOLTS, BORE_RADIUS, CARRIER_VOLUME, bearing_carrier
from ....solvers import Factorization, Problem, Range, Waves, add_up
from ....solvers.algebra import Array, Sparse
from ... import Seed, Size, Term, Values, basis_on, case, element_matrices, from_forms, random_load

YOUNG, POISSON_RATIO, DENSITY = 210e9, 0.3, 7850.0


def _size(subdomains: int, ratio: int) -> Size:
    cubes = float(min(subdomains * ratio**3, 10**100))
    return Size(24 * cubes, 6e5 * cubes)


@case(size=_size, equation=r"(K - \sigma^2 M + i\sigma D)\,x = b")
def elastodynamics(
    frequency: Annotated[float, Range(0, strict=True), "the frequency f, in Hz; σ = 2πf"] = 4e4,
    damping: Annotated[float, Range(0, 1), "ξ, the share of critical damping"] = 0.0,
    subdomains: Annotated[int, Range(1), "the number of subdomains, by METIS"] = 16,
    ratio: Annotated[int, Range(1), "H/h, the elements along a subdomain's side"] = 2,
    load: Annotated[Literal["hub", "random"], "a body force round the bore, or random"] = "hub",
    seed: Seed = 0,
) -> Problem:
    """A steel bearing carrier that is shaken at one frequency, with quadratic tetrahedra.

    (K - σ²M + iσD) x = b

    It is held at its two bolt holes. D = c_K K + c_M M gives the first ten modes the damping ratio
    ξ, in the least-squares sense. The matrix has a negative eigenvalue for each natural frequency
    below f. Without damping it is real, and singular at each of them.

    The set-up follows Farhat, Li, Lesoinne and Avery, DD15 (2005); the part is our own.
    """
    mesh = bearing_carrier((CARRIER_VOLUME / subdomains) ** (1 / 3) / ratio)
    basis = basis_on(mesh, skfem.ElementTetP2(), components=3)
    cheaper = basis_on(mesh, skfem.ElementTetP2(), components=3, order=2)  # exact for gradients
    lam, mu = lame_parameters(YOUNG, POISSON_RATIO)
    stiffness = element_matrices(cheaper, linear_elasticity(lam, mu))
    inertia = element_matrices(basis, Term(vector_mass, factor=DENSITY))
    to_bolt = np.linalg.norm(basis.doflocs.T[:, None, :2] - BOLTS, axis=2).min(axis=1)
    fixed = to_bolt < BOLT_RADIUS * (1 + 1e-6)

    sigma = 2 * np.pi * frequency
    terms = [Term(stiffness), Term(inertia, factor=-(sigma**2))]
    if damping:
        unknowns = basis.element_dofs.T
        k, m = (add_up(unknowns, form, basis.N)[~fixed][:, ~fixed] for form in (stiffness, inertia))
        c_k, c_m = damping * _rayleigh(k, m)
        terms.append(Term(c_k * stiffness + c_m * inertia, factor=1j * sigma))
    problem = from_forms(
        basis,
        terms,
        Term(force_at_bore, cheaper) if load == "hub" else random_load(basis.N, seed),
        parts=subdomains,
        dirichlet=fixed,
        coefficient=np.full(len(mesh.cells), YOUNG),
        symmetric=True,
        definite=False,
        forms={"mass": lambda: inertia, "stiffness": lambda: stiffness},
    )
    wavenumbers = sigma * np.sqrt(DENSITY / np.array([lam + 2 * mu, mu]))
    return problem.with_capabilities(Waves(tuple(wavenumbers.tolist())))


@BilinearForm
def vector_mass(u: Values, v: Values, _: Values) -> Values:
    return dot(u, v)


@LinearForm
def force_at_bore(v: Values, w: Values) -> Values:
    return 1e6 * (np.hypot(*w.x[:2]) < 1.4 * BORE_RADIUS) * (v[1] + v[2])


def _rayleigh(stiffness: Sparse, mass: Sparse) -> Array:
    """c_K and c_M with (c_K ω + c_M/ω)/2 nearest to 1 at the first ten natural frequencies."""
    inverse = LinearOperator(stiffness.shape, Factorization(stiffness), dtype=float)
    start = np.random.default_rng(0).standard_normal(stiffness.shape[0])
    omega = np.sqrt(eigsh(stiffness, 10, mass, sigma=0, OPinv=inverse, v0=start, tol=1e-8)[0])
    terms = np.column_stack([omega, 1 / omega]) / 2
    return np.asarray(np.linalg.lstsq(terms / terms[0], np.ones(10))[0] / terms[0])
