"""Every solver on every case is right, or unsupported with a reason."""

import functools

import numpy as np
import pytest
import scipy.linalg as la
from catalogue_samples import CASES, LARGE_CASES, PEERS, SOLVERS
from helpers import build, solve

from ddbench.cases import catalogue as cases
from ddbench.cases.discretization.diffusion import diffusion, uniform
from ddbench.meshes import box_mesh, metis_partition
from ddbench.solvers import Elements, Problem, Unsupported
from ddbench.solvers import catalogue as solvers
from ddbench.solvers.problem.elements import add_up


def test_the_samples_cover_the_catalogue():
    assert {spec.split(":")[0] for spec in CASES + LARGE_CASES} == set(cases.CASES)
    assert {spec.split(":")[0] for spec in SOLVERS + PEERS} == set(solvers.SOLVERS)
    for name in solvers.COARSE_SPACES.keys() - {"none"}:
        assert any(f"coarse={name}" in spec for spec in SOLVERS)


@functools.lru_cache(maxsize=4)
def dense_solution(problem):
    return la.lstsq(problem.matrix.toarray(), problem.rhs, 1e-13, lapack_driver="gelsy")[0]


def assert_right_or_unsupported(problem, solver):
    # MINRES's residual stalls at about eps κ², which without a preconditioner is above 1e-10.
    krylov = "gmres" if solver == "none" and not problem.definite else None
    try:
        result = solve(problem, solver, tol=1e-10, max_iterations=3000, krylov=krylov)
    except Unsupported as reason:
        message = str(reason)
    else:
        assert result.status == "converged", result.message
        expected = dense_solution(problem)
        error = problem.without_kernel(result.x) - expected
        assert np.linalg.norm(error) <= 1e-6 * np.linalg.norm(expected)
        return
    assert len(message.split()) >= 4


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", CASES)
def test_catalogue(case, solver):
    assert_right_or_unsupported(build(case), solver)


@pytest.mark.parametrize("solver", [s for s in SOLVERS if s not in ("none", "jacobi")])
@pytest.mark.parametrize("case", LARGE_CASES)
def test_large_cases(case, solver):
    assert_right_or_unsupported(build(case), solver)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", ["singular", "complex", "indefinite"])
@pytest.mark.parametrize("count", [2, 7])
def test_other_traits(kind, count, solver):
    mesh = box_mesh((9, 9), simplices=True)
    free = np.zeros(len(mesh.points), bool)
    plain = diffusion(mesh, metis_partition(mesh, count), uniform(mesh), "random", 0, fixed=free)
    elements = plain.elements
    shift = {"singular": 0, "complex": 5 + 30j, "indefinite": -25}[kind]
    matrices = elements.matrices + shift * elements.form("mass")
    problem = Problem(
        add_up(elements.unknowns, matrices, plain.unknowns),
        plain.rhs - plain.rhs.mean(),
        symmetric=True,
        definite=kind != "indefinite",
        kernel=np.ones(plain.unknowns) if kind == "singular" else None,
        elements=Elements(elements.unknowns, matrices, elements.parts, mesh.cells, uniform(mesh)),
        coordinates=mesh.points,
    )
    assert_right_or_unsupported(problem, solver)
