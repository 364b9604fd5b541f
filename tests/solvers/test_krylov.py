"""The iterations against dense optimality conditions and eigenvalues."""

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import build, solve, spectrum
from hypothesis import given
from hypothesis import strategies as st

from ddbench.solvers import Preconditioner, Problem, Unsupported, solver


def random_problem(kind, seed, size=14):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((size, size))
    basis = np.linalg.qr(noise)[0]
    signs = np.where(np.arange(size) % 3, 1, -1) if kind == "indefinite" else 1
    matrix = basis * (signs * rng.uniform(1, 9, size)) @ basis.T
    matrix = matrix + {"general": noise / 3, "complex": 1j * noise / 3}.get(kind, 0)
    symmetric = kind in ("spd", "indefinite")
    rhs, scale = rng.standard_normal(size), np.diag(rng.uniform(0.5, 2, size))
    problem = Problem(sp.csr_array(matrix), rhs, symmetric=symmetric, definite=kind == "spd")
    return problem, matrix, scale


@pytest.mark.parametrize(
    ("kind", "side", "name"),
    [
        ("spd", "right", "cg"),
        ("indefinite", "right", "minres"),
        ("general", "right", "gmres"),
        ("general", "left", "gmres"),
        ("complex", "right", "gmres"),
    ],
)
@given(seed=st.integers(0, 999), steps=st.integers(1, 6))
def test_each_iterate_is_optimal_in_its_norm(kind, side, name, seed, steps):
    problem, a, m = random_problem(kind, seed)
    result = solve(problem, solver(lambda: m), max_iterations=steps, side=side)
    powers = [np.linalg.matrix_power(m @ a, k) @ m @ problem.rhs for k in range(steps)]
    space = np.linalg.qr(np.transpose(powers))[0]
    if name == "cg":
        weight = np.linalg.cholesky(np.linalg.inv(a)).T
    else:
        weight = np.sqrt(m) if name == "minres" else m if side == "left" else np.eye(len(m))
    best = space @ np.linalg.lstsq(weight @ a @ space, weight @ problem.rhs)[0]
    assert (result.krylov, result.status) == (name, "not-converged")
    assert result.x == pytest.approx(best, abs=1e-8)
    assert result.history[-1] == pytest.approx(result.residual, rel=1e-8)


@pytest.mark.parametrize("krylov", ["cg", "minres"])
def test_ritz_values_are_the_eigenvalues_once_the_space_is_full(krylov):
    problem, a, m = random_problem("spd", 1, size=6)
    result = solve(problem, solver(lambda: m), krylov=krylov, tol=1e-13)
    assert result.ritz_values == pytest.approx(np.sort(np.linalg.eigvals(m @ a)))


@pytest.mark.parametrize("method", ["none", "asm:coarse=nicolaides", "bddc:scaling=multiplicity"])
@pytest.mark.parametrize("case", ["poisson:ratio=5", "channels:ratio=6:subdomains=9:contrast=1e4"])
def test_the_exact_spectrum_has_five_digits(case, method):
    result = solve(case, method, spectrum="exact", max_iterations=2)
    assert result.extremes == pytest.approx(spectrum(build(case), method)[[0, -1]], rel=1e-5)


def test_a_symmetric_load_hides_modes_from_lanczos_but_not_from_the_exact_spectrum():
    case, method = "poisson:element=q1:ratio=8", "bddc:scaling=multiplicity"
    assert solve(case, method).lambda_max < solve(case, method, spectrum="exact").lambda_max - 0.01


def test_the_fixed_point_iteration_contracts_at_the_spectral_radius():
    result = solve("poisson:subdomains=1:ratio=8", "jacobi", krylov="fixed-point")
    assert result.history[-1] / result.history[-3] == pytest.approx(np.cos(np.pi / 8) ** 2)
    assert result.extremes is None


def test_divergence_is_a_result():
    result = solve("poisson:ratio=4", "none", krylov="fixed-point")
    assert (result.status, result.message) == ("not-converged", "the iteration diverged")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda a: lambda r: r / 4, "cg"),
        (lambda a: sp.linalg.aslinearoperator(sp.eye_array(a.shape[0])), "cg"),
        (lambda a: lambda r: sp.linalg.spsolve_triangular(sp.tril(a, format="csr"), r), "gmres"),
        (lambda a: lambda r: sp.linalg.cg(a, r, maxiter=2)[0], "fgmres"),
        (lambda a: lambda r: np.multiply(r, 0.25, out=r), "cg"),
    ],
)
def test_the_iteration_suits_an_undeclared_preconditioner(make, expected):
    result = solve("poisson:ratio=3:load=random", solver(lambda problem: make(problem.matrix)))
    assert (result.krylov, result.status) == (expected, "converged")
    assert (result.extremes is not None) == (expected == "cg")


def test_an_indefinite_preconditioner_breaks_cg_down():
    result = solve("poisson:ratio=3", solver(lambda: Preconditioner(np.negative, symmetric=True)))
    assert result.status == "not-converged"
    assert "not positive definite" in result.message


def test_cg_is_refused_on_an_unsymmetric_matrix():
    with pytest.raises(Unsupported, match="CG needs"):
        solve(random_problem("general", 0)[0], "none", krylov="cg")
