"""Forced vibration of a machine part."""

from typing import Annotated, Literal

import numpy as np
import skfem
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ...meshes import metis_partition
from ...meshes.parts import BOLT_RADIUS, BOLTS, BORE_RADIUS, CARRIER_VOLUME, bearing_carrier
from ...solvers import Factorization, Problem, Range
from ...solvers.algebra.arrays import Array, Sparse
from ...solvers.problem.elements import add_up
from ..contract import Size, case
from ..discretization.assembly import discretize, element_matrices, linear_basis, random_load
from ..discretization.layout import Seed
from ..elasticity import rigid_body_modes

YOUNG, POISSON_RATIO, DENSITY = 210e9, 0.3, 7850.0


def _size(subdomains: int, ratio: int, **_: object) -> Size:
    cubes = float(min(subdomains * ratio**3, 10**100))
    return Size(24 * cubes, 6e5 * cubes)


@case(size=_size, equation=r"(K - \sigma^2 M + i\sigma D)\,x = b")
def elastodynamics(
    frequency: Annotated[float, Range(0, strict=True), "f, in Hz; σ = 2πf"] = 4e4,
    damping: Annotated[float, Range(0, 1), "ξ, the share of critical damping"] = 0.0,
    subdomains: Annotated[int, Range(1), "by METIS"] = 16,
    ratio: Annotated[int, Range(1), "H/h"] = 2,
    load: Annotated[Literal["hub", "random"], "a body force round the bore, or random"] = "hub",
    seed: Seed = 0,
) -> Problem:
    """A steel bearing carrier that is shaken at one frequency, with quadratic tetrahedra.

    (K - σ²M + iσD) x = b, held at its two bolt holes. D = c_K K + c_M M gives the first ten modes
    the damping ratio ξ, in the least-squares sense. The matrix has a negative eigenvalue for each
    natural frequency below f. Without damping it is real, and singular at each of them.

    The set-up follows Farhat, Li, Lesoinne and Avery, DD15 (2005); the part is our own.
    """
    mesh = bearing_carrier((CARRIER_VOLUME / subdomains) ** (1 / 3) / ratio)
    basis = linear_basis(mesh, vector=True, order=4, element=skfem.ElementTetP2())
    coarse = linear_basis(mesh, vector=True, element=skfem.ElementTetP2())
    lam, mu = lame_parameters(YOUNG, POISSON_RATIO)
    stiffness = element_matrices(linear_elasticity(lam, mu), coarse)
    inertia = DENSITY * element_matrices(skfem.BilinearForm(lambda u, v, _: dot(u, v)), basis)
    sites, unknowns = basis.doflocs.T, basis.element_dofs.T
    to_bolt = np.linalg.norm(sites[:, None, :2] - BOLTS, axis=2).min(axis=1)
    fixed = to_bolt < BOLT_RADIUS * (1 + 1e-6)

    sigma = 2 * np.pi * frequency
    matrices = stiffness - sigma**2 * inertia
    if damping:
        k, m = (add_up(unknowns, form, basis.N)[~fixed][:, ~fixed] for form in (stiffness, inertia))
        c_k, c_m = damping * _rayleigh(k, m)
        matrices = matrices + 1j * sigma * (c_k * stiffness + c_m * inertia)
    force = skfem.LinearForm(
        lambda v, w: 1e6 * (np.hypot(*w.x[:2]) < 1.4 * BORE_RADIUS) * (v[1] + v[2])
    )
    problem = discretize(
        mesh,
        metis_partition(mesh, subdomains),
        unknowns=unknowns,
        matrices=matrices,
        load=force.assemble(coarse) if load == "hub" else random_load(basis.N, seed),
        fixed=fixed,
        coordinates=sites,
        coefficient=np.full(len(mesh.cells), YOUNG),
        near_kernel=rigid_body_modes(sites[::3]),
        forms={"mass": lambda: inertia, "stiffness": lambda: stiffness},
        components=3,
        definite=False,
    )
    return problem.with_extras(
        wavenumbers=tuple(sigma * np.sqrt(DENSITY / np.array([lam + 2 * mu, mu])))
    )


def _rayleigh(stiffness: Sparse, mass: Sparse) -> Array:
    """c_K and c_M with (c_K ω + c_M/ω)/2 nearest to 1 at the first ten natural frequencies."""
    inverse = LinearOperator(stiffness.shape, Factorization(stiffness), dtype=float)
    start = np.random.default_rng(0).standard_normal(stiffness.shape[0])
    omega = np.sqrt(eigsh(stiffness, 10, mass, sigma=0, OPinv=inverse, v0=start, tol=1e-8)[0])
    terms = np.column_stack([omega, 1 / omega]) / 2
    return np.asarray(np.linalg.lstsq(terms / terms[0], np.ones(10))[0] / terms[0])
