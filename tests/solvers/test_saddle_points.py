"""Saddle points and their methods, against dense computations and rates."""

import warnings

import numpy as np
import pytest
import scipy.linalg as la
from helpers import build, solve
from scipy.optimize import lsq_linear
from skfem.models import laplace, mass

from ddbench.cases import basis_on
from ddbench.meshes import box_mesh
from ddbench.solvers import Notice, Problem, Unsupported, generalized_inverse, get_solver
from ddbench.solvers.algebra import local

SMALL = "stokes:subdomains=4:ratio=3"


def rates(specs, *names):
    coarse, fine = (solve(spec, "direct", tol=1e-12).outputs for spec in specs)
    return [np.log2(coarse[name] / fine[name]) for name in names]


@pytest.mark.parametrize("rest", ["element=p2-p1", "element=q2-q1:viscosity=0.01"])
def test_taylor_hood_has_its_orders(rest):
    specs = [f"stokes:load=manufactured:{rest}:ratio={ratio}" for ratio in (2, 4)]
    found = rates(specs, "error_l2", "error_h1", "error_pressure")
    assert found[:2] == pytest.approx([3, 2], abs=0.1)
    assert found[2] > 1.9


def test_the_cavitys_return_flow_is_the_published_one():
    """Stokes flow has its least u on the middle line near y = 0.535, of about -0.2078."""
    problem = build("stokes:element=q2-q1:ratio=4")
    unknowns, x = problem.block("velocity")[0][::2], solve(problem, "direct").x
    on_line = unknowns[np.isclose(problem.coordinates[unknowns, 0], 0.5)]
    assert x[on_line].min() == pytest.approx(-0.2078, abs=2e-3)


@pytest.mark.parametrize(("space", "order", "modes"), [("th", 4, 1), ("ne", 4, 1), ("rt", 3, 5)])
def test_spline_spaces_have_their_orders_and_kernels(space, order, modes):
    specs = [f"spline-stokes:space={space}:level={level}" for level in (3, 4)]
    assert rates(specs, "error_l2") == pytest.approx([order], abs=0.3)
    small = build(f"spline-stokes:space={space}:level=2")
    assert small.kernel.shape[1] == la.null_space(small.matrix.toarray(), 1e-11).shape[1] == modes


def test_the_mass_smoother_does_not_weaken_with_the_degree():
    blocks = [build(f"spline-stokes:degree={p}:level=4").block("velocity")[1] for p in (2, 6)]
    flat = [solve(one, "multigrid:smoother=mass").iterations for one in blocks]
    weak = [solve(one, "multigrid").iterations for one in blocks]
    assert flat[1] <= 1.3 * flat[0]
    assert weak[1] > 5 * weak[0]


def test_conservative_elements_have_their_orders_under_anisotropy():
    specs = [f"conservative:anisotropy=5:angle=20:level={level}" for level in (4, 5)]
    found = rates(specs, "error_l2", "error_corrected", "error_h1")
    assert found == pytest.approx([2, 3, 2], abs=0.1)


def test_uzawas_spectrum_is_that_of_the_dense_schur_complement():
    problem = build(SMALL)
    (u, _), (p, gram) = problem.block("velocity"), problem.block("pressure")
    whole = problem.matrix.toarray()
    schur = whole[p][:, u] @ la.solve(whole[u][:, u], whole[u][:, p])
    values = la.eigvalsh(schur, gram.matrix.toarray())
    result = solve(problem, "uzawa", spectrum="exact")
    assert result.condition == pytest.approx(values[-1] / values[1], rel=1e-4)
    assert solve(problem, "uzawa", krylov="fixed-point").iterations > 3 * result.iterations
    diverging = solve(problem, "uzawa:relaxation=2.2", krylov="fixed-point", max_iterations=200)
    assert diverging.status == "not-converged"


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_chebyshev_leaves_the_least_error_on_its_interval(steps):
    values = np.linspace(0.25, 2.25, 401)
    problem = Problem(np.diag(values), np.ones(401), symmetric=True, definite=True)
    method = get_solver("chebyshev")(problem, inner="none", steps=steps, low=0.25, high=2.25)
    error = abs(1 - values * method(np.ones(401))).max()
    assert error == pytest.approx(1 / np.cosh(steps * np.arccosh(1.25)))


def test_symmetric_gauss_seidel_is_symmetric():
    problem = build("poisson:subdomains=4:ratio=3:element=q1")
    method = get_solver("gauss-seidel")(problem, symmetric=True)
    inverse = np.array([method(unit) for unit in np.eye(problem.unknowns)])
    assert np.allclose(inverse, inverse.T)
    assert np.linalg.eigvals(inverse @ problem.matrix).real.max() == pytest.approx(1)


def test_bramble_pasciak_minimises_the_error_in_its_own_norm():
    problem = build("conservative:level=2:anisotropy=30:angle=30")
    (u, first), (p, second) = problem.block("pressure"), problem.block("multiplier")
    whole, a, s = (one.matrix.toarray() for one in (problem, first, second))
    lower = np.block([[0.5 * a, 0 * whole[u][:, p]], [whole[p][:, u], -s]])
    operator, start = la.solve(lower, whole), la.solve(lower, problem.rhs)
    energy = la.block_diag(0.5 * a, s) @ operator
    space = np.column_stack([np.linalg.matrix_power(operator, k) @ start for k in range(3)])
    best = space @ la.solve(
        space.T @ energy @ space, space.T @ energy @ la.solve(whole, problem.rhs)
    )
    result = solve(
        problem, "block:form=lower:scale=0.5", krylov="bramble-pasciak", max_iterations=3
    )
    assert np.allclose(result.x, best)


def test_bramble_pasciak_scales_by_itself_and_names_what_it_lacks():
    def run(solver):
        return solve(SMALL, solver, krylov="bramble-pasciak")

    assert run("block:form=lower:velocity=jacobi:pressure=jacobi").status == "converged"
    assert "scale Â down" in run("block:form=lower:scale=3").message
    for solver in ("block", "block:form=lower:velocity=ras", "asm"):
        with pytest.raises(Unsupported, match="lower triangular"):
            run(solver)


def test_the_interior_point_method_finds_the_bounded_optimum():
    basis, beta, bound = basis_on(box_mesh((8, 8))), 1e-2, 0.15
    inner = basis.complement_dofs(basis.get_dofs())
    k, m = (form.assemble(basis)[inner][:, inner].toarray() for form in (laplace, mass))
    target, root = np.sin(np.pi * basis.doflocs[:, inner]).prod(axis=0), la.cholesky(m)
    rows = np.vstack([root, beta**0.5 * root @ la.solve(m, k)])
    best = lsq_linear(rows, np.r_[root @ target, 0 * target], (0, bound), "bvls")
    result = solve(f"control:bound={bound}:nu={beta}:cells=8", "block:primal=chebyshev:adjoint=asm")
    assert best.active_mask.any()
    assert 0 <= result.outputs["cost"] - best.cost <= result.outputs["gap"] < 1e-4


def test_a_singular_saddle_point_needs_no_pivoting(monkeypatch):
    monkeypatch.delattr(local, "LU")
    problem = build("stokes:ratio=4:load=random")
    x = generalized_inverse(problem.matrix)(problem.rhs)
    assert np.allclose(problem.matrix @ x, problem.rhs, 0, 1e-11)


@pytest.mark.parametrize(("case", "deforms"), [("stokes", False), ("footing", True)])
def test_a_velocity_is_not_drawn_as_a_deformation(case, deforms):
    assert bool(build(f"{case}:ratio=2").geometry.displacement) == deforms


def test_chebyshev_refuses_an_inner_solver_that_is_not_symmetric():
    with pytest.raises(Unsupported, match="not symmetric"):
        solve("poisson:subdomains=4:ratio=8:load=random", "chebyshev:inner=feti-dp")


def test_an_error_that_is_the_solvers_is_named():
    case = "stokes:load=manufactured:viscosity=100:ratio=4"
    with pytest.warns(Notice, match="for an exact solve"):
        solve(case, "uzawa", tol=1e-6)
    with warnings.catch_warnings(action="error", category=Notice):
        solve(case, "direct")


def test_a_random_load_shows_the_spectrum_that_galvis_prints():
    assert solve("conservative:load=random", "uzawa").condition == pytest.approx(2.21, rel=0.05)
