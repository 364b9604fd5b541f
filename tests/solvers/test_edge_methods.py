"""Methods for edge and face elements."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg as la
from helpers import build, operators, solve, spectrum

from ddbench.solvers import (
    EdgeMesh,
    Notice,
    Problem,
    Unsupported,
    constraints,
    get_coarse_space,
    get_constraints,
    get_solver,
)
from ddbench.solvers.algebra import diagonal

MOMENTS = "bddc:primal=edge-moments"
RAGGED = "maxwell:element=tet:subdomains=11:ratio=2:partition=metis:load=random"


@pytest.mark.parametrize(
    ("case", "solver", "largest", "size"),
    [
        ("maxwell:ratio=2", MOMENTS, 1.675, 72),
        ("maxwell:ratio=4", MOMENTS, 2.407, 72),
        pytest.param("maxwell:ratio=8", MOMENTS, 3.344, 72, marks=pytest.mark.slow),
        ("maxwell:pattern=checkerboard:alpha=100:beta=0.01", MOMENTS, 1.081, 72),
        ("maxwell:dim=2:ratio=4", MOMENTS, 2.074, 24),
        ("maxwell:dim=2:ratio=8", "bddc:primal=edges", 2.787, 24),
        ("grad-div:subdomains=27:ratio=4", "bddc:primal=fluxes", 2.457, 54),
    ],
)
def test_the_eigenvalues_of_an_independent_computation(case, solver, largest, size):
    result = solve(f"{case}:load=random", solver, spectrum="exact")
    assert (result.lambda_min, result.lambda_max) == pytest.approx((1, largest), abs=6e-4)
    assert result.coarse_size == size


def test_without_the_change_of_basis_the_same_moments_fail():
    unchanged = constraints(get_constraints("edge-moments").function)
    result = solve("maxwell:load=random", get_solver("bddc").bind(primal=unchanged))
    assert result.lambda_max == pytest.approx(342, rel=0.01)


@pytest.mark.parametrize("options", ["", ":adaptive=3", ":scaling=stiffness"])
def test_bddc_and_feti_dp_share_their_spectrum_on_ragged_parts(options):
    primal, dual = (
        spectrum(build(RAGGED), f"{name}:primal=edge-moments{options}")
        for name in ("bddc", "feti-dp")
    )
    assert primal[0] > 1 - 1e-8
    assert dual[-20:] == pytest.approx(primal[-20:], rel=1e-6)


@pytest.mark.parametrize("name", ["bddc", "feti-dp"])
def test_the_watched_residual_is_that_of_the_original_system(name):
    problem = build(RAGGED)
    system = get_solver(name)(problem, primal="edge-moments")
    load = system.reduce(problem.rhs)
    y = np.random.default_rng(0).standard_normal(len(load))
    true = np.linalg.norm(problem.rhs - problem.matrix @ system.recover(y, problem.rhs))
    assert system.original_residual(load - system.operator(y)) == pytest.approx(true)


@pytest.mark.parametrize(
    "jumps", ["checkerboard:alpha=1e4", "checkerboard:beta=1e4", "random:alpha=1e4:beta=1e-4"]
)
def test_adaptive_constraints_master_jumps_across_metis_parts(jumps):
    case = f"maxwell:partition=metis:load=random:pattern={jumps}"
    adaptive = solve(case, f"{MOMENTS}:adaptive=10")
    assert adaptive.status == "converged"
    assert adaptive.iterations < 25
    assert adaptive.condition < 10
    assert solve(case, MOMENTS).condition > 20


def test_an_edge_that_is_a_loop_is_opened():
    """Two halves of a box within a third subdomain meet it in a ring."""
    whole = build("maxwell:subdomains=1:ratio=6:load=random")
    centres = whole.geometry.points[whole.geometry.cells].mean(axis=1)
    parts = (abs(centres - 0.5).max(axis=1) < 0.3) * (1 + (centres[:, 0] > 0.5))
    problem = Problem(
        *(whole.matrix, whole.rhs),
        symmetric=True,
        definite=True,
        space=whole.space,
        elements=replace(whole.elements, parts=parts),
        coordinates=whole.coordinates,
        neighbourhoods=whole.neighbourhoods,
    )
    result = solve(problem, MOMENTS)
    assert (result.status, result.coarse_size) == ("converged", 2)
    assert result.condition < 10


def test_a_change_of_basis_without_a_plain_inverse_is_refused():
    wrong = constraints(basis=lambda problem: diagonal(np.ones(problem.unknowns)))
    with pytest.raises(TypeError, match="N² = 0"):
        wrong(get_constraints("edge-moments").function).substructures(build(RAGGED))


@pytest.mark.parametrize(
    ("case", "advice"), [(RAGGED, "edge-moments"), ("grad-div:levels=1", "fluxes")]
)
def test_nodal_constraints_name_the_fitting_ones(case, advice):
    with pytest.raises(Unsupported, match=f"primal={advice}"):
        solve(case, "bddc")


@pytest.mark.parametrize("extra", ["", ":wavenumber=2:boundary=impedance"])
def test_the_coarse_edge_space_gives_the_coarse_meshs_own_matrix(extra):
    fine, coarse = (build(f"maxwell:element=tet:subdomains=8:ratio={n}{extra}") for n in (3, 1))
    basis = get_coarse_space("grid")(fine, fine.overlapping(1))
    galerkin = (basis.T @ fine.matrix @ basis).toarray()
    assert la.svdvals(galerkin) == pytest.approx(la.svdvals(coarse.matrix.toarray()))


def test_the_coarse_edge_space_holds_coarse_gradients_on_an_unstructured_mesh():
    problem = build("maxwell:dim=2:element=tri:grid=unstructured:subdomains=4:ratio=5")
    basis = get_coarse_space("grid")(problem, problem.overlapping(1)).toarray()
    edges = problem.require(EdgeMesh)
    x, y = (2 * edges.points - 1).T
    gradient = edges.incidence @ (1 - np.max([abs(x), abs(y), abs(x - y)], axis=0)).clip(0)
    assert basis @ la.lstsq(basis, gradient)[0] == pytest.approx(gradient, abs=1e-10)


def test_the_coarse_edge_space_makes_schwarz_scalable():
    def condition(count, coarse):
        case = f"maxwell:dim=2:element=tri:subdomains={count}:ratio=4:load=random"
        return solve(case, f"asm:coarse={coarse}").condition

    assert condition(256, "grid") < 1.2 * condition(16, "grid")
    assert condition(256, "none") > 5 * condition(16, "none")


@pytest.mark.parametrize(("steps", "factor"), [(1, 0.919), (6, 0.602), (32, 0.235)])
def test_the_substructuring_smoother_has_the_dense_contraction_numbers(steps, factor):
    solver = f"multigrid:smoother=substructuring:damping=0.090909:steps={steps}"
    values = spectrum(build("grad-div:levels=1"), solver)
    assert (1 - values[0], values[-1]) == pytest.approx((factor, 1), abs=6e-4)


def test_the_substructuring_smoother_may_be_damped_by_an_eleventh():
    assert 2 < spectrum(build("grad-div:subdomains=1:ratio=6"), "substructuring")[-1] <= 11


def test_oras_raises_the_absorption_and_does_not_add_to_it():
    problem = build("maxwell:dim=2:subdomains=4:ratio=3:wavenumber=3:absorption=9")
    own, raised = (operators(problem, f"oras:beta={beta}")[1] for beta in ("none", 2))
    assert np.allclose(own, raised)


def test_a_coarse_grid_whose_functions_all_touch_a_conductor_is_named():
    problem = build("maxwell:dim=2:element=tri:subdomains=4:ratio=4")
    edges = problem.require(EdgeMesh)
    wired = problem.with_capabilities(replace(edges, held=edges.incidence))
    with pytest.warns(Notice, match="touches a conductor"):
        result = solve(wired, "asm:coarse=grid")
    assert (result.status, result.coarse_size) == ("converged", 0)
