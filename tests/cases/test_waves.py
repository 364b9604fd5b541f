"""Waves and spectral elements against closed forms, and their solvers against their formulas."""

import numpy as np
import pytest
import scipy.linalg as la
from helpers import build, operators, rates, solve

from ddbench.solvers import Unsupported
from ddbench.solvers.problem.elements import add_up


def error(spec):
    return build(spec).extras.assess(solve(spec, "direct").x)["error"]


@pytest.mark.parametrize(
    ("spec", "ratios"),
    [
        ("wavenumber=10:load=wave", (8, 16)),
        ("wavenumber=10:load=wave:element=q1", (8, 16)),
        ("dim=3:wavenumber=4:load=wave", (4, 8)),
        ("wavenumber=12:obstacle=disc:boundary=dtn", (12, 24)),
    ],
)
def test_helmholtz_converges(spec, ratios):
    assert rates([error(f"helmholtz:{spec}:ratio={r}") for r in ratios]) == pytest.approx(
        2, abs=0.2
    )


def test_the_impedance_condition_reflects_and_the_exact_one_is_nonlocal():
    spec = "helmholtz:wavenumber=12:obstacle=disc:ratio=24:boundary="
    assert error(spec + "impedance") > 10 * error(spec + "dtn")
    with pytest.raises(Unsupported, match="nonlocal"):
        solve(spec + "dtn", "feti-dph")


@pytest.mark.parametrize(("dim", "degrees"), [(2, (4, 8, 12, 16)), (3, (4, 6, 8))])
def test_spectral_converges_exponentially(dim, degrees):
    errors = np.array(
        [error(f"spectral:dim={dim}:subdomains={2**dim}:degree={n}") for n in degrees]
    )
    gains = errors[:-1] / errors[1:]
    assert gains[1] > gains[0] > 20


def test_fast_diagonalisation_solves_the_blocks_of_the_matrix():
    problem = build("spectral:degree=4:subdomains=3x2")
    a, index = problem.matrix.toarray(), np.arange(11 * 7).reshape(7, 11)
    local = np.zeros_like(a)
    for i, j in np.ndindex(2, 3):
        own = index[max(4 * i - 2, 0) : 4 * i + 5, max(4 * j - 2, 0) : 4 * j + 5].ravel()
        local[np.ix_(own, own)] += np.linalg.inv(a[np.ix_(own, own)])
    x, y = problem.coordinates.T
    hats = np.array([(1 - abs(3 * x - k)).clip(0) * (1 - abs(2 * y - 1)) for k in (1, 2)]).T
    found = operators(
        problem, "schwarz-multigrid:correction=additive:weighted=false:coarse_degree=1"
    )[1]
    assert found == pytest.approx(local + hats @ np.linalg.solve(hats.T @ a @ hats, hats.T))


def test_the_boundary_mass_measures_the_artificial_boundary():
    problem = build("helmholtz:subdomains=9:ratio=4")
    patches = problem.overlapping(1).patches
    closure = problem.elements.closure(patches)
    lengths = np.bincount(closure.labels, problem.boundary_mass(patches, closure)[0].sum(axis=1))
    assert 12 * lengths == pytest.approx([10, 16, 10, 16, 24, 16, 10, 16, 10])


def test_optimised_schwarz_grows_like_the_cube_root_of_the_mesh():
    def exponent(solver):
        cases = (f"crosspoint:subdomains=2x1:aspect=0.5:ratio={ratio}" for ratio in (16, 128))
        coarse, fine = (
            solve(case, solver, krylov="fixed-point", start="random").iterations for case in cases
        )
        return np.log(fine / coarse) / np.log(8)

    assert 0.15 < exponent("oras:overlap=2") < 0.4
    assert exponent("ras:overlap=2") > 0.75


def test_the_carrier_has_its_mass_rigid_motions_and_damping():
    plain, damped = (build(f"elastodynamics:subdomains=4:ratio=1:damping={xi}") for xi in (0, 0.02))
    elements, sigma = plain.elements, 2 * np.pi * 4e4
    assert elements.form("mass").sum() / 3 / 7850 == pytest.approx(1.3e-4, rel=0.1)
    k, m = (
        add_up(elements.unknowns, elements.form(f), plain.unknowns) for f in ("stiffness", "mass")
    )
    loose = (elements.unknowns >= 0).all(axis=1)
    forces = elements.form("stiffness")[loose] @ plain.near_kernel[elements.unknowns[loose]]
    assert abs(forces).max() < 1e-12 * abs(k).max()
    squares, modes = la.eigh(k.toarray(), m.toarray(), subset_by_index=(0, 9))
    ratios = np.diag(modes.T @ (damped.matrix.imag @ modes)) / sigma / (2 * np.sqrt(squares))
    assert ratios.mean() == pytest.approx(0.02, rel=0.1)
    assert abs(damped.matrix.real - plain.matrix).max() == 0
